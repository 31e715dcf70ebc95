// A module on a fixture's record: a chimney or a tree, or with RELIEF a window or a cornice.
#include "frame.glsl"
#include "records.glsl"
#include "module_out.glsl"
uniform usampler2D fixtures;
uniform float reach;

in vec3 share;
in vec3 metres;
in uint tag;

const vec3 CROWN = vec3(0.0, 0.0, 0.63);

void main() {
    uint index = INSTANCE;
    vec4 place = fetch_floats(fixtures, 2u * index);
    uvec4 rest = fetch(fixtures, 2u * index + 1u);
    vec3 size = uintBitsToFloat(rest.xyz), point = share * size + metres;
    vec2 turn = vec2(cos(place.w), sin(place.w));
    vec3 middle = place.xyz + vec3(turn * 0.5 * size.x, 0.5 * size.z);
#if RELIEF
    // Relief sinks back into the wall towards its reach, where the painted wall takes over.
    float shallow = clamp(point.y, -0.06, 0.06);
    point.y = mix(shallow, point.y, nearness(middle, RELIEF_REACH));
#else
    float near = nearness(place.xyz, min(reach * RELIEF_REACH, trim_reach));
    point = rest.w == NO_BODY ? share * size + metres * near : point * near;
#endif
    emit(rest.w, place.xyz, vec3(turned(turn, point.xy), point.z), tag, luck_at(middle));
#if RELIEF
    if (distance(middle, eye) > RELIEF_REACH + 0.25) gl_Position = NOWHERE;
#endif
#if LEAVES && !DEPTH_ONLY
    v_round = vec3(turned(turn, share.xy), share.z - CROWN.z) * vec3(2.0, 2.0, 2.7);
#endif
}
