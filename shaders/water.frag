// Open water, drawn before the land, which then fills in the rest and the pixels along the banks.
#include "ground.glsl"

void main() {
    vec3 into = (2.0 * texture(land, (v_place - LAND_FRAME.xy) * LAND_FRAME.zw).xyz - 1.0) * LAND_BAND;
    vec2 drift = fract(seconds * vec2(0.005, 0.0025));
    vec4 swell = grain(v_place * vec2(0.021, 0.034) + drift), ripples = grain(v_place.yx * vec2(0.03, 0.019) - drift);
    float wet = covered(into).y;
#if DRAPED
    wet *= step(draped().a, 0.5);
#endif
    if (wet < 0.999) discard;
    vec3 normal = normalize(vec3(0.03 * (vec2(swell.x, ripples.x) + 0.7 * vec2(ripples.z, swell.z)), 1.0));
    vec3 ray = reflect(normalize(v_position), normal);
    float grazing = 1.0 - clamp(dot(ray, normal), 0.0, 1.0), grazing2 = grazing * grazing;
    float shine = sunlit(v_near_shadow, v_far_shadow, vec3(0.0, 0.0, 1.0));
    ray.z = abs(ray.z);
    vec3 body = lit(mix(SHALLOWS, DEPTHS, smoothstep(0.0, 4.0, into.y)), 0.0, v_position, normal, 1.0, shine);
    float off_sun = 350.0 * (1.0 - dot(ray, sun));
    vec3 light = mix(body, sky_colour(ray), 0.1 + 0.68 * grazing2 * grazing2) + sun_colour * (shine * DECAY(off_sun));
    colour = hazed(light, haze_before(v_position));
}
