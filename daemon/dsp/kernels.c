#include "daemon/dsp/kernels.h"

#include <strings.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#elif defined(__arm__)
#include <sys/auxv.h>
#endif

extern const Kernels kernels_scalar, kernels_sse2, kernels_avx2, kernels_avx512, kernels_neon;

const Kernels *kernels_at(size_t index)
{
    const Kernels *usable[4];
    size_t count = 0;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f"))
        usable[count++] = &kernels_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        usable[count++] = &kernels_avx2;
    usable[count++] = &kernels_sse2;
#elif defined(__aarch64__)
    usable[count++] = &kernels_neon;
#elif defined(HAVE_ARM_NEON)
    if (getauxval(AT_HWCAP) & HWCAP_ARM_NEON)
        usable[count++] = &kernels_neon;
#endif
    usable[count++] = &kernels_scalar;
    return index < count ? usable[index] : NULL;
}

const Kernels *kernels_find(const char *name)
{
    const Kernels *kernels = NULL;
    for (size_t i = 0; (kernels = kernels_at(i)); i++)
        if (strcasecmp(kernels->name, name) == 0)
            break;
    return kernels;
}

void flush_denormals(void)
{
#if defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    uint64_t control = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | 1U << 24));
#elif defined(__ARM_FP)
    uint32_t control = 0;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(control));
    __asm__ volatile("vmsr fpscr, %0" : : "r"(control | 1U << 24));
#endif
}
