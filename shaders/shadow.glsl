// Two shadow maps side by side: one round the eye, and a coarser one for the distance.
uniform sampler2DShadow shadows;

const float SHADOW_OFFSET = 1.6;  // texels that a point is moved along its normal, so that it cannot shade itself

// Where a position lies in a map, and how much of the map's depth the offset is.
vec4 in_shadow_map(mat4 map, float texel, vec3 position) {
    return vec4((map * vec4(position, 1.0)).xyz, SHADOW_OFFSET * texel * length(vec3(map[0].z, map[1].z, map[2].z)));
}

#define IN_NEAR_MAP(position) in_shadow_map(near_shadow, near_shadow_texel, position)
#define IN_FAR_MAP(position) in_shadow_map(far_shadow, far_shadow_texel, position)

// The maps' axes and proportions are those of viewer/shadows.py.
float sunlit(vec4 near, vec4 far, vec3 normal) {
    vec3 right = normalize(vec3(-sun.y, sun.x + 1e-9, 0.0)), up = cross(sun, right) / clamp(sun.z + 0.3, 0.1, 1.0);
    bool is_near = max(abs(near.x), abs(near.y)) < 0.98;
    vec4 point = is_near ? near : far;
    float inside = clamp((0.99 - max(abs(point.x), abs(point.y))) * (is_near ? 100.0 : 8.0), 0.0, 1.0);
    point.xyz += vec3(vec2(dot(normal, right), dot(normal, up)) * (2.0 * SHADOW_OFFSET * SHADOW_PIXEL), -point.w * dot(normal, sun));
    vec3 place = vec3(point.x * 0.25 + (is_near ? 0.25 : 0.75), point.yz * 0.5 + 0.5);
#if SOFT_SHADOWS
    vec2 step = vec2(0.5, 1.0) * SHADOW_PIXEL;
    float lit = 0.25 * (texture(shadows, place + vec3(step * vec2(0.7, 0.3), 0.0))
        + texture(shadows, place + vec3(step * vec2(-0.3, 0.7), 0.0))
        + texture(shadows, place + vec3(step * vec2(-0.7, -0.3), 0.0))
        + texture(shadows, place + vec3(step * vec2(0.3, -0.7), 0.0)));
#else
    float lit = texture(shadows, place);
#endif
    return mix(1.0, lit, inside);
}

float sunlit(vec3 position, vec3 normal) {
    return sunlit(IN_NEAR_MAP(position), IN_FAR_MAP(position), normal);
}
