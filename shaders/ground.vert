#include "frame.glsl"
#include "shadow.glsl"
#define VARYING out
#include "ground_varyings.glsl"
in vec3 position;
in vec3 normal;
invariant gl_Position;

void main() {
    v_position = position - eye;
    v_place = position.xy;
    v_normal = normal;
    v_near_shadow = IN_NEAR_MAP(v_position);
    v_far_shadow = IN_FAR_MAP(v_position);
    gl_Position = view_projection * vec4(v_position, 1.0);
}
