// One triangle over the whole screen, on the far plane.
#include "frame.glsl"
out vec3 v_ray;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
    v_ray = ray_forward + corner.x * ray_right + corner.y * ray_up;
    gl_Position = vec4(corner, 1.0, 1.0);
}
