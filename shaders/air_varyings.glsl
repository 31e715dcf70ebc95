VARYING vec4 v_near_shadow;
VARYING vec4 v_far_shadow;
VARYING vec4 v_haze;
