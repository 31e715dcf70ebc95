// One rectangle an instance, in pixels from the top left.
uniform vec2 screen;
in vec4 box;
in vec4 glyph;
in vec4 ink;
out vec2 v_texel;
flat out vec4 v_ink;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    v_texel = glyph.xy + corner * glyph.zw;
    v_ink = ink;
    gl_Position = vec4(((box.xy + corner * box.zw) / screen * 2.0 - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}
