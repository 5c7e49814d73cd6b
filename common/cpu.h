/* Which vector code this CPU can run. Every variant is built, and one is chosen at run time. */
#pragma once

enum cpu_vectors {
	CPU_SSE2, /* every x86-64 has it */
	CPU_AVX2, /* with BMI1 and BMI2 */
};

#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2")))

static inline enum cpu_vectors cpu_best_vectors(void)
{
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? CPU_AVX2
										: CPU_SSE2;
}

static inline const char *cpu_vectors_name(enum cpu_vectors vectors)
{
	return vectors == CPU_AVX2 ? "avx2" : "sse2";
}
