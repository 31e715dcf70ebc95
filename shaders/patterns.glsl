uniform sampler2DArray patterns;

const float GRAIN = 1.0;  // the layer that is always noise

// See pipeline/facades/patterns.py for the channels.
vec3 patterned(Material material, vec2 metres, vec2 dx, vec2 dy) {
    float repeats = material.look.y;
#if !ANISOTROPIC
    // A plain mipmap blurs a slanting surface by its longer side; meet the shorter one part of the way.
    vec2 sides = vec2(length(dx), length(dy));
    vec2 kept = min(vec2(1.0), max(sides.yx / sides, 0.4));
    dx *= kept.x;
    dy *= kept.y;
#endif
    vec4 texel = textureGrad(patterns, vec3(metres * repeats, material.look.x), dx * repeats, dy * repeats);
    return texel.rgb * texel.rgb * mix(vec3(1.0), 4.0 * material.colour, texel.a);
}

// Noise about 0, mostly within 1 either way.
float grain(vec2 place) {
    return (texture(patterns, vec3(place, GRAIN)).r - 0.5) * 16.0;
}

// Metres along and up a face, so that courses run level. `local` is small, or the normal's noise would show.
mat3x2 face_axes(vec3 normal) {
    if (abs(normal.z) > 0.997) return mat3x2(1.0, 0.0, 0.0, 1.0, 0.0, 0.0);
    vec2 along = normalize(vec2(-normal.y, normal.x));
    float rise = abs(normal.z) < 0.45 ? 1.0 : abs(normal.z) < 0.9 ? 1.5 : 3.2;
    return mat3x2(along.x, 0.0, along.y, 0.0, 0.0, rise);
}
