#pragma once

#include "solvers/columns.h"

namespace trunkfe::internal
{
  /** The additive Schwarz method: the sum of the exact solutions on the patches round Columns. */
  class Patches
  {
  public:
    template <int dim>
    Patches(const System<dim> &system, const Columns &columns);

    /** Sets `result` to that sum. Both arrays have the owned entries. */
    void
    apply(const double *residual, double *result) const;

    /** By owned entry. */
    std::vector<bool> is_covered;

    /** False if a patch's matrix is not positive definite. Then apply() means nothing. */
    bool is_definite = true;

    /** One rank's summand of a patch's matrix. */
    struct Part
    {
      template <typename Archive>
      void
      serialize(Archive &archive, const unsigned int)
      {
        archive &column &unknowns &rows;
      }

      Dof column = 0;

      /** Heights and global numbers, sorted. */
      std::vector<std::pair<unsigned int, Dof>> unknowns;

      /** From the diagonal to the left, as far as there are entries. */
      std::vector<std::vector<double>> rows;
    };

  private:
    /** The factors L D L^T of some patches, one in each lane: a single one would wait for each
     * row's result. Rounding L to single precision halves its memory, and costs only the square
     * root of the matrix's condition number. */
    struct Group
    {
      static constexpr unsigned int lanes = 8;

      /** Takes the parts' rows. Returns false for a pivot that is not positive. */
      bool
      factor(Part *parts, unsigned int n_parts);

      /** On `vector`. */
      void
      solve() const;

      /** Of L's rows, without the diagonal. */
      std::vector<std::uint32_t> lengths;

      /** By lanes. Patches that are shorter than others have zeros in `inverse_pivots`. */
      std::vector<std::uint32_t> entries;
      std::vector<float> values;
      std::vector<double> inverse_pivots;
      mutable std::vector<double> vector;
    };

    std::vector<Group> groups;
    mutable LocalVector<double> shared;
  };
} // namespace trunkfe::internal
