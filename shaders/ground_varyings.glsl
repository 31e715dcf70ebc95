VARYING vec3 v_position;
VARYING vec2 v_place;  // in local metres
VARYING vec3 v_normal;
VARYING vec4 v_near_shadow;
VARYING vec4 v_far_shadow;
