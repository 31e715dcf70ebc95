// Shadow coordinates and haze change slowly enough over a building to be worked out at its vertices.
#include "sky.glsl"
#include "shadow.glsl"

void emit_air(vec3 position) {
    v_near_shadow = IN_NEAR_MAP(position);
    v_far_shadow = IN_FAR_MAP(position);
    v_haze = haze_before(position);
}
