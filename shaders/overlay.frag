uniform sampler2D atlas;
in vec2 v_texel;
flat in vec4 v_ink;
out vec4 colour;

void main() {
    colour = vec4(v_ink.rgb, v_ink.a * texelFetch(atlas, ivec2(v_texel), 0).r);
}
