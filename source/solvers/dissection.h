#pragma once

#include "solvers/mumps.h"
#include "solvers/system.h"

namespace trunkfe::internal
{
  /** What a set of factors takes, on all ranks together. */
  struct FactorSize
  {
    double operations = 0, entries = 0;

    /** Of the matrix that is factored. */
    double matrix_entries = 0;
  };

  /**
   * A nested dissection of the mesh's vertices, which orders the unknowns of any degree: each goes
   * with the first vertex of its edge, face or cell. This graph is so much smaller than the
   * matrix's that the size of the factors is known before anything is assembled.
   */
  template <int dim>
  class Dissection
  {
  public:
    explicit Dissection(const DofTable<dim> &table);

    /** For the modes up to `degree`, of a symmetric matrix. */
    FactorSize
    size(unsigned int degree) const;

    /** For these entries of a local vector. */
    EliminationKeys
    keys(const std::vector<std::uint32_t> &entries, unsigned int degree) const;

  private:
    void
    analyze();

    const DofTable<dim> &table;

    /** The global unknowns that stand for the vertices, sorted. */
    std::vector<Dof> vertices;
    Elimination elimination;

    /** By degree: the unknowns on a cut through the mesh, for each vertex on it. */
    std::vector<double> widths;
  };

  /** About how many cells thick the mesh is: the layers of a plate, and a third of a cube's. */
  template <int dim>
  double
  thickness_in_cells(const DofTable<dim> &table);
} // namespace trunkfe::internal
