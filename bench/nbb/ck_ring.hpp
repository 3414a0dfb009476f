#pragma once
#pragma GCC system_header

// Concurrency Kit 0.7.1 returns `false` for a null pointer, which only C allows.
#include <ck_pr.h>
#include <ck_stdbool.h>
#include <ck_string.h>

#define false 0
#include <ck_ring.h>
#undef false
