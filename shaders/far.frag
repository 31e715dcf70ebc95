#include "frame.glsl"
#include "shadow.glsl"
#define VARYING in
#include "far_varyings.glsl"
out vec4 colour;

void main() {
#if FLAT
    colour = v_sunny;
#else
    colour = sqrt(mix(v_shady * v_shady, v_sunny * v_sunny, sunlit(v_near_shadow, v_far_shadow, v_normal)));
#endif
}
