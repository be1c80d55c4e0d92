# The types that compile scanning.py to plain loops.
cimport cython
from libc.stdint cimport uint32_t, uint64_t

cdef uint64_t _BVAR, _CONST, _APP, _LAM, _PI, _LET, _LIT, _MDATA, _PROJ, _STRING_NAME
cdef uint64_t _UNDERSCORE, _SIMP, _SLOTS, _INSTANCE

cpdef uint64_t pair_key(uint64_t parent, uint64_t child, uint64_t position) noexcept
cpdef uint64_t numeral_key(uint64_t head, uint64_t value) noexcept
cpdef uint64_t conclusion_key(uint64_t head) noexcept

@cython.final
cdef class Scanner:
    cdef const uint64_t[::1] _words
    cdef uint32_t[::1] _visits, _stack, _slot_visits, _slot_keys, _found
    cdef uint64_t[::1] _described
    cdef uint64_t _base, _of_nat, _eq, _iff, _not
    cdef uint32_t _visit
    cdef Py_ssize_t _top, _count
    cdef object _describe, _found_bytes
    cdef dict _meanings, _helpers

    cdef Py_ssize_t _index(self, uint64_t address) except -1
    @cython.locals(child=Py_ssize_t)
    cdef Py_ssize_t _child(self, Py_ssize_t at, Py_ssize_t field) except -1
    cdef uint64_t _tag(self, Py_ssize_t at) except? 256
    cdef Py_ssize_t _bare(self, Py_ssize_t at) except -1
    cdef int _begin(self, Py_ssize_t root) except -1
    cdef int _push(self, Py_ssize_t at) except -1
    @cython.locals(slot=uint64_t)
    cdef int _emit(self, uint64_t key) except -1
    cdef object _take(self)
    @cython.locals(name=Py_ssize_t, digest=uint64_t, slot=uint64_t, meaning=uint64_t)
    cdef uint64_t _meaning(self, Py_ssize_t at) except? 1
    @cython.locals(head=uint64_t, value=Py_ssize_t, word=uint64_t)
    cdef uint64_t _child_key(self, Py_ssize_t at) except? 1
    @cython.locals(at=Py_ssize_t, tag=uint64_t, head=uint64_t, position=uint64_t,
                   argument=Py_ssize_t, child=uint64_t)
    cdef int _features(self, Py_ssize_t root) except -1
    @cython.locals(tag=uint64_t)
    cdef Py_ssize_t _conclusion(self, Py_ssize_t at) except -1
    cdef uint64_t _relation(self, Py_ssize_t at) except? 1
    @cython.locals(head=uint64_t)
    cdef tuple _side(self, Py_ssize_t at)
    @cython.locals(root=Py_ssize_t, conclusion=Py_ssize_t, head=uint64_t, left=Py_ssize_t,
                   right=Py_ssize_t, function=Py_ssize_t, relation=uint64_t)
    cpdef tuple statement(self, uint64_t address)
    @cython.locals(at=Py_ssize_t, head=uint64_t)
    cpdef bint needs_itself(self, uint64_t address) except -1
    @cython.locals(at=Py_ssize_t, tag=uint64_t, steps=Py_ssize_t)
    cpdef object uses(self, uint64_t address, Py_ssize_t budget)
    @cython.locals(name=Py_ssize_t, start=uint64_t, digest=uint64_t)
    cdef int _use(self, Py_ssize_t at) except -1
    @cython.locals(value=Py_ssize_t, common=Py_ssize_t, name=Py_ssize_t, info=Py_ssize_t,
                   tag=uint64_t)
    cpdef tuple declaration(self, uint64_t address)
