# The types that compile postings.py to plain loops.
cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

cdef uint32_t _KIND, _LOOSE_SYMBOL, _MARKS

@cython.locals(mask=uint32_t, owner=Py_ssize_t, at=Py_ssize_t, bucket=Py_ssize_t,
               total=uint32_t)
cpdef Py_ssize_t invert(const uint32_t[::1] keys, const uint32_t[::1] ends, Py_ssize_t stride,
                        uint32_t[::1] starts, uint32_t[::1] owners) except -1

@cython.locals(mask=uint32_t, lemma=Py_ssize_t, at=Py_ssize_t, total=double)
cpdef int add_up(const uint32_t[::1] features, const uint32_t[::1] ends,
                 const float[::1] weights, float[::1] totals) except -1

@cython.locals(mask=uint32_t, lemma=Py_ssize_t, slot=Py_ssize_t, at=Py_ssize_t, first=Py_ssize_t,
               kept=Py_ssize_t, key=uint32_t)
cpdef Py_ssize_t resolve_uses(const uint64_t[::1] hashes, uint32_t[::1] slots, uint32_t[::1] uses,
                              uint32_t[::1] ends, uint32_t[::1] counts) except -1

@cython.locals(at=Py_ssize_t)
cpdef int accumulate(const uint32_t[::1] owners, double weight, float[::1] shared) except -1

@cython.locals(lemma=Py_ssize_t, score=double, floor=double, common=double, total=double,
               at=Py_ssize_t, found=list)
cpdef list best(const float[::1] shared, const float[::1] totals, const uint32_t[::1] features,
                const uint32_t[::1] ends, const uint8_t[::1] marks, double foreign_cost,
                Py_ssize_t side, Py_ssize_t count)

@cython.locals(at=Py_ssize_t)
cdef bint _are_marked(const uint32_t[::1] keys, Py_ssize_t first, Py_ssize_t last,
                      const uint8_t[::1] marks, uint32_t kinds, uint32_t but) except -1

@cython.locals(rule=Py_ssize_t, grown=bint, head=uint32_t)
cpdef int derive(const uint32_t[::1] heads, const uint32_t[::1] rules, const uint32_t[::1] ends,
                 uint8_t[::1] marks) except -1
