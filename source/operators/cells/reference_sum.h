#pragma once

#include "operators/cells/local_matrix.h"
#include "operators/cells/sampled_space.h"

#include <map>

namespace trunkfe::internal
{
  /** The matrix of a cell with a uniform Jacobian, as a short sum of sparse reference matrices. */
  template <int dim>
  class ReferenceSum
  {
  public:
    ReferenceSum(const SampledSpace<dim> &sampled, LocalPattern::Extent extent);

    /** `weights` is from UniformJacobian. The result lasts until the next call. */
    LocalMatrix
    of(const Matrix &weights);

  private:
    static constexpr unsigned int n_terms = (dim + 1) * (dim + 1);

    /** Term (a,b) is the symmetric part of that reference matrix for a <= b, and else the skew one,
     * so that a symmetric form needs only half of them. */
    struct Terms
    {
      LocalPattern pattern;
      std::vector<std::pair<unsigned int, std::vector<double>>> values;
    };

    /** Those in the bit set `selection`, on their common pattern. */
    const Terms &
    terms_for(unsigned int selection);

    struct Block
    {
      const LocalPattern *pattern = nullptr;
      std::vector<double> values;
    };

    void
    sum_block(const Matrix &weights, unsigned int c, unsigned int e, Block &block);

    const SampledSpace<dim> &sampled;
    const LocalPattern::Extent extent;
    std::map<unsigned int, Terms> known_terms;

    /** The latest weights and their result; with several components, the blocks joined. */
    std::vector<double> latest;
    std::vector<Block> blocks;
    LocalPattern pattern;
    std::vector<double> values;
  };
} // namespace trunkfe::internal
