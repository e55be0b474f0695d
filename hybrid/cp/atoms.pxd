from libc.stdint cimport int64_t

cdef inline int64_t pack(int64_t key, int64_t value) noexcept nogil:
    return value * 33554432 + key

cdef inline int64_t key_of(int64_t atom) noexcept nogil:
    return atom & 33554431

cdef inline int64_t value_of(int64_t atom) noexcept nogil:
    return atom >> 25

cdef inline int64_t variable_of(int64_t atom) noexcept nogil:
    return key_of(atom) >> 2

cdef inline int64_t at_least(int64_t variable, int64_t value) noexcept nogil:
    return pack(4 * variable, value)

cdef inline int64_t at_most(int64_t variable, int64_t value) noexcept nogil:
    return pack(4 * variable + 1, -value)

cdef inline int64_t equal(int64_t variable, int64_t value) noexcept nogil:
    return pack(4 * variable + 2, value)

cdef inline int64_t unequal(int64_t variable, int64_t value) noexcept nogil:
    return pack(4 * variable + 3, value)

cdef inline bint is_bound(int64_t atom) noexcept nogil:
    return atom & 2 == 0

cdef inline bint is_lower(int64_t atom) noexcept nogil:
    return atom & 3 == 0

cdef inline bint is_upper(int64_t atom) noexcept nogil:
    return atom & 3 == 1

cdef inline bint is_equal(int64_t atom) noexcept nogil:
    return atom & 3 == 2

cdef inline bint is_unequal(int64_t atom) noexcept nogil:
    return atom & 3 == 3

cdef inline int64_t negation(int64_t atom) noexcept nogil:
    return pack(key_of(atom) ^ 1, 1 - value_of(atom)) if is_bound(atom) else atom ^ 1

cdef inline int64_t number_of(int64_t atom) noexcept nogil:
    return -value_of(atom) if is_upper(atom) else value_of(atom)

cdef inline int64_t lost_value(int64_t atom) noexcept nogil:
    return number_of(negation(atom))

cdef inline int64_t none() noexcept nogil:
    return -9223372036854775807
