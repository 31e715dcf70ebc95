uniform usampler2D materials;

const float SHADE = 0.62;
const float GLASS = 1.0, FOLIAGE = 2.0, GLOSS = 3.0;

struct Material {
    vec3 colour;
    vec3 look;  // pattern, its repeats a metre, finish
};

struct Paint {
    Material ground;
    vec3 fixed_colour;
    float ground_share;
    float glass;
    float luck;
    float blur;
};

Material fetch_material(uint index) {
    uvec4 texel = fetch(materials, index);
    return Material(linear_colour(texel.x), vec3(int(texel.y), uintBitsToFloat(texel.z), int(texel.w)));
}

// What a tag is made of on a body with these colours and materials.
Material material_of(uint tag, uvec3 colours, uvec2 own) {
    uint surface = tag & SURFACE_BITS;
    bool roof = surface == SLOPE || surface == DECK;
    Material material = fetch_material(surface == FIXED ? tag >> 8 : roof ? own.y : own.x);
    if (surface != FIXED) material.colour = linear_colour(surface == ACCENT ? colours.z : roof ? colours.y : colours.x);
    if (surface == ACCENT) material.look = vec3(0.0, 1.0, 0.0);
    if ((tag & SHADED) != 0u) material.colour *= SHADE;
    return material;
}

vec3 leaf_tint(float luck) {
    return mix(vec3(0.7, 0.82, 0.9), vec3(1.3, 1.15, 0.9), luck);
}

// A number in [0, 1) for the window whose middle is here; painted and modelled windows get the same.
float luck_at(vec3 middle) {
    uvec3 cell = uvec3(ivec3(floor(middle * 0.9 + 0.37)));
    uint mixed = cell.x * 73856093u ^ cell.y * 19349663u ^ cell.z * 83492791u;
    mixed = (mixed ^ mixed >> 13) * 0x5BD1E995u;
    return float(int((mixed ^ mixed >> 15) & 1023u)) / 1024.0;
}
