// The records of pipeline/layout.py, fetched from textures that are ROW texels wide.
uniform usampler2D visible;
uniform usampler2D bodies;
uniform int first;

uvec4 fetch(usampler2D table, uint index) {
    return texelFetch(table, ivec2(index % ROW, index / ROW), 0);
}

vec4 fetch_floats(usampler2D table, uint index) {
    return uintBitsToFloat(fetch(table, index));
}

uvec2 halves(uint word) {
    return uvec2(word & 0xFFFFu, word >> 16);
}

vec4 bytes_of(uint word) {
    return vec4(ivec4(uvec4(word, word >> 8, word >> 16, word >> 24) & 255u)) / 255.0;
}

vec3 linear_colour(uint word) {
    vec3 stored = bytes_of(word).rgb;
    return stored * stored * (0.72 + 0.28 * stored);
}

vec2 turned(vec2 turn, vec2 point) {
    return vec2(turn.x * point.x - turn.y * point.y, turn.y * point.x + turn.x * point.y);
}

struct Body {
    vec2 turn;
    vec3 origin;
    float wall_height;
    float roof_height;
    bool mirrored;
    bool hidden;  // it does not stand in the year shown
    uint ground_material;
    uvec3 colours;  // wall, roof, accent
    int shape;
    uint first_offset;
    uint first_wall;
    uvec2 materials;  // wall, roof
    float foot;
};

Body fetch_body(uint index) {
    vec4 a = fetch_floats(bodies, 4u * index);
    uvec4 b = fetch(bodies, 4u * index + 1u);
    uvec4 c = fetch(bodies, 4u * index + 2u);
    uvec4 d = fetch(bodies, 4u * index + 3u);
    vec3 heights = uintBitsToFloat(b.xyz);
    return Body(a.xy, vec3(a.zw, heights.x), heights.y, heights.z, halves(b.w).x > 1u, halves(b.w).x == 0u, halves(b.w).y,
                uvec3(c.xy, d.y), int(c.z), c.w, d.x, halves(d.z), uintBitsToFloat(d.w));
}

// Where the vertices of a hidden body go: one point, outside the picture.
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);

// The record that this instance stands for, through the list that culling wrote.
#define INSTANCE fetch(visible, uint(first + gl_InstanceID)).x
