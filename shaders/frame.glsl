// What is the same for a whole pass. viewer/frame.py fills it. Positions are relative to the eye.
layout(std140) uniform Frame {
    mat4 view_projection;
    mat4 near_shadow;
    mat4 far_shadow;
    vec3 eye;
    float seconds;
    vec3 sun;
    float night;
    vec3 sun_colour;
    float relief_reach;
    vec3 zenith;
    float haze;
    vec3 horizon;
    float exposure;
    vec3 glow;
    float near_shadow_texel;
    vec3 ray_right;
    float far_shadow_texel;
    vec3 ray_up;
    float shadow_pixel;
    vec3 ray_forward;
};
