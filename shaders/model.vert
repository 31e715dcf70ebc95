// One placement of an artist's model: bent by the offsets of three corners, scaled, lifted at the eaves, and turned.
#include "frame.glsl"
#include "records.glsl"
#define VARYING out
#include "model_varyings.glsl"
uniform usampler2D placements;
uniform usampler2D offsets;

in vec3 position;
in float eaves;
in vec3 normal;
in vec2 uv;
in vec2 weights;
in uvec3 codes;  // three corners and `sunk`, a byte each; colour and flags; material and picture

vec2 offset(uint first_offset, uint corner) {
    return fetch_floats(offsets, first_offset + (corner & 255u)).xy;
}

void main() {
    uint index = 3u * INSTANCE;
    vec4 place = fetch_floats(placements, index), scale = fetch_floats(placements, index + 1u);
    uvec4 rest = fetch(placements, index + 2u);
    vec2 bend = (1.0 - weights.x - weights.y) * offset(rest.y, codes.x)
        + weights.x * offset(rest.y, codes.x >> 8) + weights.y * offset(rest.y, codes.x >> 16);
    vec2 turn = vec2(cos(place.w), sin(place.w));
    float z = scale.z * position.z + scale.w * eaves - uintBitsToFloat(rest.x) * float(codes.x >> 24);
    vec3 local = vec3(turned(turn, (position.xy + bend) * scale.xy), z), origin = place.xyz - eye;
    gl_Position = view_projection * vec4(origin + local, 1.0);
    v_uv = uv;
    v_look = uvec2(codes.y >> 24, codes.z >> 16);
#if !DEPTH_ONLY
    vec3 slanted = normal / scale.xyz;
    v_normal = vec3(turned(turn, slanted.xy), slanted.z) / max(length(slanted), 1e-20);
    v_local = local;
    v_origin = origin;
    v_colour = linear_colour(codes.y);
#endif
}
