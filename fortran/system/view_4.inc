! The body of view for rank 4.
type(array_view) :: seen
seen = view_at(0_ik, element, shape(a, ik))
if (all(shape(a) > 0)) call locate(seen, c_loc(a(1, 1, 1, 1)), [c_loc(a(min(2, size(a, 1)), 1, 1, 1)), &
                                                                c_loc(a(1, min(2, size(a, 2)), 1, 1)), &
                                                                c_loc(a(1, 1, min(2, size(a, 3)), 1)), &
                                                                c_loc(a(1, 1, 1, min(2, size(a, 4))))])
