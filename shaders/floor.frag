// The least that a pass over the screen can do; benchmarks measure it as their floor.
out vec4 colour;

void main() {
    colour = vec4(0.5);
}
