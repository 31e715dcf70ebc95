// The light of `--quality flat`.
vec4 flat_lit(vec3 colour, vec3 normal) {
    return vec4(colour * (0.6 + 0.1 * normal.z + 0.34 * dot(normal, sun)), 1.0);
}
