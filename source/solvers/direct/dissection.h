#pragma once

#include "solvers/direct/mumps.h"
#include "solvers/system.h"

namespace trunkfe::internal
{
  /** The arithmetic operations that a factorization takes and the entries of its factors, on all
   * ranks together. */
  struct FactorSize
  {
    double operations = 0, entries = 0;

    /** The entries of the matrix that is factored. */
    double matrix_entries = 0;
  };

  /**
   * A nested dissection (George 1973) of the mesh's vertices, which orders the unknowns of any
   * degree: each goes with the first vertex of its edge, face or cell. This graph is so much
   * smaller than the matrix's that the size of the factors is known before anything is assembled.
   */
  template <int dim>
  class Dissection
  {
  public:
    explicit Dissection(const DofTable<dim> &table);

    /** The size of the factors of a symmetric matrix on the modes up to `degree`. */
    FactorSize
    size(unsigned int degree) const;

    /** The order in which to eliminate these entries of a local vector. */
    EliminationKeys
    keys(const std::vector<std::uint32_t> &entries, unsigned int degree) const;

  private:
    void
    analyze();

    const DofTable<dim> &table;

    /** The global unknowns that stand for the vertices, sorted. */
    std::vector<Dof> vertices;
    Elimination elimination;

    /** For each degree, how many unknowns up to it lie on a separator of the mesh, per vertex of
     * that separator. */
    std::vector<double> widths;
  };

  /** About how many cells thick the mesh is: the layers of a plate, and a third of a cube's. */
  template <int dim>
  double
  thickness_in_cells(const DofTable<dim> &table);
} // namespace trunkfe::internal
