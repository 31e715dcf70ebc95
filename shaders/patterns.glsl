uniform sampler2DArray patterns;

uniform sampler2D noise;

// From the float's own exponent; at most 0.05 off.
float rough_log2(float x) {
    return float(floatBitsToInt(x)) / 8388608.0 - 126.957;
}

// See pipeline/facades/patterns.py for the channels.
vec3 patterned(Material material, vec2 metres, vec2 dx, vec2 dy) {
    float repeats = material.look.y;
#if ANISOTROPIC
    vec4 texel = textureGrad(patterns, vec3(metres * repeats, material.look.x), dx * repeats, dy * repeats);
#else
    // A plain mipmap blurs a slanting surface by its longer side; meet the shorter one part of the way.
    vec2 sides = vec2(dot(dx, dx), dot(dy, dy)) * (repeats * repeats * PATTERN_SIDE * PATTERN_SIDE);
    float level = 0.5 * rough_log2(max(min(sides.x, sides.y), 0.16 * max(sides.x, sides.y)));
    vec4 texel = textureLod(patterns, vec3(metres * repeats, material.look.x), level);
#endif
    return texel.rgb * texel.rgb * mix(vec3(1.0), 4.0 * material.colour, texel.a);
}

// Four noises about 0, mostly within 1 either way. Each is finer than the last, by viewer/noise.py's factors.
vec4 grain(vec2 place) {
    return (texture(noise, place) - 0.5) * 8.0;
}

// Metres along and up a face, so that courses run level. `local` is small, or the normal's noise would show.
mat3x2 face_axes(vec3 normal) {
    if (abs(normal.z) > 0.997) return mat3x2(1.0, 0.0, 0.0, 1.0, 0.0, 0.0);
    vec2 along = normalize(vec2(-normal.y, normal.x));
    float rise = abs(normal.z) < 0.45 ? 1.0 : abs(normal.z) < 0.9 ? 1.5 : 3.2;
    return mat3x2(along.x, 0.0, along.y, 0.0, 0.0, rise);
}
