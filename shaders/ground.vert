#include "frame.glsl"
in vec3 position;
in vec3 normal;
out vec3 v_position;
out vec3 v_normal;

void main() {
    v_position = position - eye;
    v_normal = normal;
    gl_Position = view_projection * vec4(v_position, 1.0);
}
