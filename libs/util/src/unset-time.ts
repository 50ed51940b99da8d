/**
 * The first value of a field that will hold times. V8 lays a field out for its first value, so one that starts as a
 * whole number makes it rebuild the class's layout, and the code compiled for it, when the first fraction is stored.
 */
export const UNSET_TIME = 0.5;
