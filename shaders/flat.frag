// Shells alone, in the colour of their shape.
#include "frame.glsl"
#define VARYING in
#include "shell_varyings.glsl"
out vec4 colour;

void main() {
    // The normal comes from the drawn surface itself, so it is right under any morph or mirror.
    vec3 normal = normalize(cross(dFdx(v_local), dFdy(v_local)));
    colour = vec4(v_colour * (0.6 + 0.1 * normal.z + 0.34 * dot(normal, sun)), 1.0);
}
