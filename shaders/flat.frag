// Shells alone, in the colour of their shape.
#include "frame.glsl"
#include "flat.glsl"
#define VARYING in
#include "shell_varyings.glsl"
out vec4 colour;

void main() {
#if LIT_FACES
    colour = vec4(v_colour, 1.0);
#else
    // The normal comes from the drawn surface itself, so it is right under any morph or mirror.
    colour = flat_lit(v_colour, normalize(cross(dFdx(v_local), dFdy(v_local))));
#endif
}
