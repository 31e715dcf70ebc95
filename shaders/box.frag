#include "records.glsl"
flat in vec4 v_across;
flat in vec4 v_up;
flat in vec3 v_depth;
flat in uvec3 v_colours;
out vec4 colour;

void main() {
    vec3 middles = v_across.xyz * (gl_FragCoord.x - v_across.w) + v_up.xyz * (gl_FragCoord.y - v_up.w);
    vec3 enters = middles - v_depth, leaves = middles + v_depth;
    float entry = max(max(enters.x, enters.y), enters.z);
    if (entry > min(min(leaves.x, leaves.y), leaves.z)) discard;
#if !DEPTH_ONLY
    colour = vec4(bytes_of(entry == enters.z ? v_colours.z : entry == enters.y ? v_colours.y : v_colours.x).rgb, 1.0);
#endif
}
