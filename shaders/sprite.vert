// One rectangle, in pixels from the top left, that shows a part of a picture.
uniform vec2 screen;
uniform vec4 box;
uniform vec4 part;
out vec2 v_place;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    v_place = part.xy + corner * part.zw;
    gl_Position = vec4(((box.xy + corner * box.zw) / screen * 2.0 - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}
