// Something a few pixels wide, drawn as one point. Over so few, its rays are taken to be parallel.
struct Spot {
    vec4 clip;
    vec3 ray;
    vec3 across;  // the step in the town for one pixel to the right,
    vec3 up;      // and for one up
    vec2 pixel;   // of its middle
};

Spot spot_at(vec3 place) {
    mat4 rows = transpose(view_projection);
    vec4 clip = view_projection * vec4(place, 1.0);
    vec2 steps = clip.w / (viewport.zw * vec2(dot(rows[0].xyz, rows[0].xyz), dot(rows[1].xyz, rows[1].xyz)));
    vec3 ray = DEPTH_ONLY == 1 ? -sun : normalize(place);
    return Spot(clip, ray, rows[0].xyz * steps.x, rows[1].xyz * steps.y, viewport.xy + viewport.zw * clip.xy / clip.w);
}

// How many pixels a step in the town comes to, each way.
vec2 in_pixels(Spot spot, vec3 step) {
    vec4 moved = view_projection * vec4(step, 0.0);
    return (moved.xy - spot.clip.xy / spot.clip.w * moved.w) / spot.clip.w * viewport.zw;
}

// It takes the depth of a place `nearer` metres along its ray. OpenGL drops a point whose middle is off the
// picture, so one that reaches in is moved to the edge.
void emit_point(Spot spot, vec2 reach, float nearer) {
    vec4 front = spot.clip - view_projection * vec4(spot.ray * nearer, 0.0);
    vec2 middle = spot.clip.xy / spot.clip.w, kept = clamp(middle, -0.9999, 0.9999);
    // Beside the eye, `reach` grows without bound, and is no guide.
    bool shows = front.w > 0.0 && all(lessThanEqual(abs(middle - kept), min(reach / viewport.zw, 1.0)));
    gl_Position = shows ? vec4(kept, front.z / front.w, 1.0) : NOWHERE;
    gl_PointSize = max(2.0 * max(reach.x, reach.y), 1.0);
}
