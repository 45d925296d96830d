#pragma once

#include "dofs/ghosts.h"

#include <deal.II/lac/la_parallel_block_vector.h>

namespace trunkfe::internal
{
  /** The real and, if there is one, the imaginary part. */
  using FieldParts = dealii::LinearAlgebra::distributed::BlockVector<double>;

  /** The owned constraints whose weights are not real, as those of Bloch waves. They tie the
   * two parts together, so they act around the real matrix, and not within it. */
  class Phases
  {
  public:
    Phases(Rows<Complex> given, const dealii::IndexSet &owned, const MPI_Comm ranks)
      : rows(std::move(given))
      , owned(owned)
      , places(owned, with_masters(), ranks)
      , is_empty(dealii::Utilities::MPI::max(rows.size(), ranks) == 0)
    {
    }

    /** Sets the constrained entries of x from their masters, plus the inhomogeneities times
     * `share`. */
    void
    distribute(FieldParts &x, const double share) const
    {
      if (is_empty)
        return;
      auto all = fetch(x);
      for (const RowOf<Complex> &row : rows)
        {
          Complex sum = share * row.constant;
          for (const auto &[master, weight] : row.entries)
            sum += weight * Complex(all[0][places[master]], all[1][places[master]]);
          x.block(0)(row.target) = sum.real();
          x.block(1)(row.target) = sum.imag();
        }
    }

    /** The adjoint of distribute(): adds each constrained entry to its masters, and then zeroes it.
     */
    void
    condense(FieldParts &x) const
    {
      if (is_empty)
        return;
      std::array<std::vector<double>, 2> sums;
      sums.fill(std::vector<double>(places.size()));
      for (const RowOf<Complex> &row : rows)
        for (const auto &[master, weight] : row.entries)
          {
            const Complex term =
              std::conj(weight) * Complex(x.block(0)(row.target), x.block(1)(row.target));
            sums[0][places[master]] += term.real();
            sums[1][places[master]] += term.imag();
          }
      for (const unsigned int part : {0, 1})
        {
          places.add_to_owners(sums[part]);
          for (const Dof dof : owned)
            x.block(part)(dof) += sums[part][places[dof]];
        }
      set_zero(x);
    }

    void
    set_zero(FieldParts &x) const
    {
      for (const RowOf<Complex> &row : rows)
        x.block(0)(row.target) = x.block(1)(row.target) = 0;
    }

  private:
    dealii::IndexSet
    with_masters() const
    {
      dealii::IndexSet result = owned;
      for (const RowOf<Complex> &row : rows)
        for (const auto &entry : row.entries)
          result.add_index(entry.first);
      return result;
    }

    std::array<std::vector<double>, 2>
    fetch(const FieldParts &x) const
    {
      std::array<std::vector<double>, 2> all;
      for (const unsigned int part : {0, 1})
        {
          all[part].resize(places.size());
          for (const Dof dof : owned)
            all[part][places[dof]] = x.block(part)(dof);
          places.fetch(all[part]);
        }
      return all;
    }

    Rows<Complex> rows;
    const dealii::IndexSet &owned;
    GhostExchange places;
    bool is_empty;
  };
} // namespace trunkfe::internal
