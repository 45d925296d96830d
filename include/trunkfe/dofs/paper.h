#pragma once

/** @file
 * FE_Trunk<2> in the notation of Moskovka and Valdman, "MATLAB implementation of hp finite
 * elements on rectangles". They count from one, run counter-clockwise, and use [-1,1]^2. */

#include <trunkfe/basis/modes.h>

#include <deal.II/base/table.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/full_matrix.h>

namespace trunkfe::paper
{
  /** The local index m of a mode. */
  unsigned int
  local_index(const Mode<2> &mode);

  /** The paper's local function is this sign times ours. */
  int
  local_sign(const Mode<2> &mode);

  /** The global structures. Table rows and columns count from zero, their entries from one. */
  struct Tables
  {
    /** For each global function, its degree, node, edge, element and bubble index. An entry is zero
     * where none applies.
     */
    dealii::Table<2, unsigned int> B;

    /** For each local function and element, the number of the global function. */
    dealii::Table<2, dealii::types::global_dof_index> C;

    /** For each local function and element, its sign. Of two neighbors the first one takes -1. */
    dealii::Table<2, int> S;

    /** The paper's global function i + 1 is signs[i] times our shape function i. */
    std::vector<int> signs;
  };

  /** Needs FE_Trunk<2> on a serial mesh without hanging nodes, after renumber_by_degree(). */
  Tables
  tables(const dealii::DoFHandler<2> &dof_handler);

  /** The paper's reference mass matrix, in the order of the local index. */
  dealii::FullMatrix<double>
  reference_mass_matrix(unsigned int degree);

  /** The paper's reference stiffness matrix, in the order of the local index. */
  dealii::FullMatrix<double>
  reference_stiffness_matrix(unsigned int degree);
} // namespace trunkfe::paper
