// The clear sky in linear light; below the horizon it is the colour of the haze.
vec3 sky_colour(vec3 ray) {
    float low = 1.0 - max(ray.z, 0.0);
    float low2 = low * low;
    float toward = 0.5 + 0.5 * dot(ray, sun);
    float toward4 = toward * toward * toward * toward;
    return mix(zenith, horizon, low2 * low2) + glow * (toward4 * (0.25 + low2 * low2 * low2));
}

// Within half a percent of exp(-x) for any x from 0 up, and cheaper.
#define DECAY(x) (1.0 / (1.0 + (x) * (1.0 + (x) * (0.44 + (x) * 0.28))))

// From linear light to the screen: a soft shoulder, the display's gamma, and a little contrast.
vec4 developed(vec3 light) {
    vec3 exposed = 1.5 * exposure * max(light, 0.0);
    vec3 film = sqrt(1.0 - DECAY(exposed));
    return vec4(film * (0.7 + film * (0.9 - 0.6 * film)), 1.0);
}

// The light that the air adds on the way from a position, and the share of its own that gets through.
vec4 haze_before(vec3 position) {
    float distance = length(position), depth = haze * distance;
    float clear = DECAY(depth) * (1.0 - smoothstep(8000.0, 20000.0, length(position.xy)));
    return vec4(sky_colour(vec3(position.xy / distance, 0.0)) * (1.0 - clear), clear);
}

vec4 hazed(vec3 light, vec4 air) {
    return developed(air.rgb + light * air.a);
}
