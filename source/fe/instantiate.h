#pragma once

#include <deal.II/base/config.h>

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are macros and template arguments.

// The build compiles each file that uses these macros twice, once for 2D and 3D volumes and once
// for the rest, so that a program for volumes need not wait for the rest. Such a file must
// therefore define nothing but templates, and helpers in an unnamed namespace.
#ifdef TRUNKFE_WITHOUT_VOLUMES
#  define TRUNKFE_FOR_VOLUMES(MACRO)
#else
/** Calls MACRO(dim, spacedim) for volumes in 2D and 3D. */
#  define TRUNKFE_FOR_VOLUMES(MACRO) MACRO(2, 2) MACRO(3, 3)
#endif

#ifdef TRUNKFE_ONLY_VOLUMES
#  define TRUNKFE_FOR_ALL_DIMENSIONS(MACRO) TRUNKFE_FOR_VOLUMES(MACRO)
#else
/** Calls MACRO(dim, spacedim) for volumes, for 1D, and for codimension one. */
#  define TRUNKFE_FOR_ALL_DIMENSIONS(MACRO)                                                        \
    TRUNKFE_FOR_VOLUMES(MACRO) MACRO(1, 1) MACRO(1, 2) MACRO(2, 3)
#endif

/** Calls MACRO(Number) for the numbers that constraints are computed in. */
#ifdef DEAL_II_WITH_COMPLEX_VALUES
#  define TRUNKFE_FOR_ALL_NUMBERS(MACRO) MACRO(double) MACRO(std::complex<double>)
#else
#  define TRUNKFE_FOR_ALL_NUMBERS(MACRO) MACRO(double)
#endif

// NOLINTEND(bugprone-macro-parentheses)
