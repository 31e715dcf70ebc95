// What is the same for a whole pass. viewer/frame.py fills it. Positions are relative to the eye.
layout(std140) uniform Frame {
    mat4 view_projection;
    mat4 near_shadow;
    mat4 far_shadow;
    vec4 viewport;  // its middle and half its size, in pixels
    vec3 eye;
    float seconds;
    vec3 ray_right;
    float haze;
    vec3 ray_up;
    float near_shadow_texel;
    vec3 ray_forward;
    float far_shadow_texel;
    vec3 anchor_of_detail;  // trees are modelled within `detail_reach` of it
    float detail_reach;
    float trim_reach;
};

// A software renderer pays for every uniform at every pixel, so there the light is compiled in.
#ifdef SUN
const vec3 sun = SUN, sun_colour = SUN_COLOUR, zenith = ZENITH, horizon = HORIZON, glow = GLOW;
const float night = NIGHT, exposure = EXPOSURE;
#else
layout(std140) uniform Light {
    vec3 sun;
    float night;
    vec3 sun_colour;
    float exposure;
    vec3 zenith;
    vec3 horizon;
    vec3 glow;
};
#endif
