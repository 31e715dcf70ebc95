// The picture's colours are multiplied by its alpha already.
uniform sampler2D atlas;
uniform float opacity;
in vec2 v_place;
out vec4 colour;

void main() {
    colour = texture(atlas, v_place) * opacity;
}
