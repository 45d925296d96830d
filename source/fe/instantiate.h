#pragma once

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are macros and template arguments.

/** Calls MACRO(dim, spacedim) for volumes and for codimension one. */
#define TRUNKFE_FOR_ALL_DIMENSIONS(MACRO)                                                          \
  MACRO(1, 1) MACRO(1, 2) MACRO(2, 2) MACRO(2, 3) MACRO(3, 3)

// NOLINTEND(bugprone-macro-parentheses)
