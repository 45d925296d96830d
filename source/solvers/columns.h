#pragma once

#include "solvers/dissection.h"

namespace trunkfe::internal
{
  /**
   * Where cells are thin: the columns of vertices that their short edges join. A column's patch
   * holds the free unknowns of all vertices, edges, faces and cells that touch it. Columns cross
   * the borders between ranks.
   */
  struct Columns
  {
    /** Cells are thin if their sides differ by more than the factor `aspect`. */
    template <int dim>
    Columns(const DofTable<dim> &table, double aspect);

    /** An unknown's place in a patch. */
    struct Member
    {
      /** The lowest global unknown among those that stand for the column's vertices. */
      Dof column;

      /** Sorted by this, a patch's matrix is a band. */
      unsigned int height;
      std::uint32_t entry;
    };

    /** Whether unknowns at these heights share a layer of cells. */
    static bool
    may_couple(const unsigned int lower, const unsigned int higher)
    {
      return lower + 2 - higher % 2 >= higher;
    }

    /** Of the owned and ghost unknowns; sorted by column, height and global number. */
    std::vector<Member> members;

    /** For all patches of all ranks. */
    FactorSize size;
  };

  /** Of the factors by which each cell's sides differ, on all ranks. */
  struct Aspects
  {
    double largest = 1, geometric_mean = 1;
  };

  template <int dim>
  Aspects
  aspects_of(const DofTable<dim> &table);
} // namespace trunkfe::internal
