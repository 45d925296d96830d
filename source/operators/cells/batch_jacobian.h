#pragma once

// The Jacobian of a physics as numbers, which is what matrices and diagonals are made from.

#include "basis/tensor.h"
#include "operators/kernels/kernels.h"

namespace trunkfe::internal
{
  /** At the points of a batch. */
  class BatchJacobian
  {
  public:
    BatchJacobian(const CompiledPhysics &physics, LineRule rule, const Kernels &kernels);

    /** Calls the physics once for each slot. */
    void
    probe(const Batch<double> &batch);

    /** Of the latest probe. */
    bool
    is_symmetric() const;

    /** The latest probe's block between two components, on the reference cell. */
    const std::vector<MatrixJob::Term> &
    pull_back(const Batch<double> &batch,
              unsigned int row_component,
              unsigned int column_component);

    /** Replaces the batch's geometry and inputs by the Jacobian, if that is smaller and says all.
     */
    void
    absorb(Batch<double> &batch);

  private:
    const CompiledPhysics &physics;
    const Structure &structure;
    const LineRule rule;
    const Kernels &kernels;
    const std::size_t lanes;
    const std::vector<unsigned int> point_order;

    /** By row and column component, as in PullBackJob. */
    std::vector<std::array<std::array<bool, 2>, 2>> couples;

    /** [solution slot][result slot, and the energy][probed point], by lanes. */
    Lanes<double> jacobian;
    std::size_t n_probed = 0;

    Lanes<double> factors;
    std::vector<MatrixJob::Term> terms;
  };

  /** Whether the matrix of each cell is a short sum of reference matrices. */
  inline bool
  is_uniform(const BatchKind &kind)
  {
    return kind.shape == BatchKind::Shape::affine && kind.has_uniform_jacobian;
  }

  /** The factors of that sum, between each two slots. */
  class UniformJacobian
  {
  public:
    explicit UniformJacobian(const CompiledPhysics &physics);

    /** For a batch of one lane. What is zero or symmetric to round-off is so exactly. */
    const Matrix &
    of(const Batch<double> &cell);

  private:
    const Structure &structure;
    BatchJacobian jacobian;
    Matrix weights;

    /** What the latest result was made from. */
    std::vector<double> inputs, probed_inputs, roots;
    Lanes<double> geometry, area;
    double noise = 0;
  };
} // namespace trunkfe::internal
