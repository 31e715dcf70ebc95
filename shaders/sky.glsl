// The clear sky in linear light; below the horizon it is the colour of the haze.
vec3 sky_colour(vec3 ray) {
    float low = 1.0 - max(ray.z, 0.0);
    float low2 = low * low;
    float toward = 0.5 + 0.5 * dot(ray, sun);
    float toward4 = toward * toward * toward * toward;
    return mix(zenith, horizon, low2 * low2) + glow * toward4 * (0.25 + low2 * low2 * low2);
}

// From linear light to the screen: a soft shoulder, the display's gamma, and a little contrast.
vec4 developed(vec3 light) {
    vec3 film = sqrt(1.0 - exp(-1.5 * exposure * max(light, 0.0)));
    return vec4(mix(film, film * film * (3.0 - 2.0 * film), 0.3), 1.0);
}

vec4 hazed(vec3 light, vec3 position) {
    float distance = length(position);
    float clear = exp(-haze * distance) * (1.0 - smoothstep(8000.0, 20000.0, length(position.xy)));
    return developed(mix(sky_colour(vec3(position.xy / distance, 0.0)), light, clear));
}
