// Declaring a kernel once for each instruction set, and picking one at run time.
#pragma once

#define SNYQ_FOR_EACH_ISA(...) \
  namespace portable {         \
  __VA_ARGS__;                 \
  }                            \
  namespace avx2 {             \
  __VA_ARGS__;                 \
  }                            \
  namespace avx512 {           \
  __VA_ARGS__;                 \
  }

#ifdef SNYQ_X86
#define SNYQ_DISPATCH(isa, name) \
  ((isa) == Isa::avx512 ? &avx512::name : (isa) == Isa::avx2 ? &avx2::name : &portable::name)
#else
#define SNYQ_DISPATCH(isa, name) (static_cast<void>(isa), &portable::name)
#endif
