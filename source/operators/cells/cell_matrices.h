#pragma once

#include "operators/cells/sampled_space.h"

namespace trunkfe::internal
{
  /** The entries of a cell matrix that can be non-zero, row by row. */
  struct LocalPattern
  {
    static LocalPattern
    full(unsigned int size);

    std::vector<unsigned int> row_starts = {0};
    std::vector<unsigned int> columns;
  };

  struct LocalMatrix
  {
    template <typename Visit>
    void
    for_each(const Visit &visit) const
    {
      for (unsigned int i = 0; i + 1 < pattern->row_starts.size(); ++i)
        for (unsigned int k = pattern->row_starts[i]; k < pattern->row_starts[i + 1]; ++k)
          visit(i, pattern->columns[k], values[std::size_t{k} * stride]);
    }

    const LocalPattern *pattern;
    const double *values;
    unsigned int stride;
  };

  /**
   * The matrices of one space's reference functions on a stream of cells. An affine cell with
   * constant coefficients is a short sum of sparse reference matrices, and is delivered at once.
   * Other cells wait until they fill the lanes of the kernel.
   */
  template <int dim, int spacedim>
  class CellMatrices
  {
  public:
    /** Takes the tag that the cell was added with, its matrix, and its load vector or null. */
    using Receiver = std::function<void(unsigned int, const LocalMatrix &, const double *)>;

    CellMatrices(const dealii::Mapping<dim, spacedim> &mapping,
                 const ScalarSpace<dim> &space,
                 const LineRule &rule,
                 const Form<spacedim> &form,
                 const std::optional<Coefficient<spacedim>> &source,
                 Receiver receiver);

    void
    add(const typename CellMetric<dim, spacedim>::Cell &cell, unsigned int tag);

    /** Delivers the waiting cells. */
    void
    flush();

  private:
    using Terms = typename CellMetric<dim, spacedim>::Terms;

    /** The reference matrices of some terms on their common pattern, and their latest sum. */
    struct ReferenceSum
    {
      LocalPattern pattern;
      std::vector<std::pair<unsigned int, std::vector<double>>> terms;
      std::optional<Terms> weights;
      std::vector<double> sum;
    };

    LocalMatrix
    affine_matrix(const Terms &weights, bool is_box);

    CellMetric<dim, spacedim> metric;
    SampledSpace<dim> sampled;
    Form<spacedim> form;
    std::optional<Coefficient<spacedim>> source;
    Receiver receiver;
    const Kernels &kernel = kernels();

    std::array<ReferenceSum, 2> reference_sums;
    LocalPattern full_pattern;
    std::vector<unsigned int> waiting;
    Lanes<double> metrics, matrices;
    std::vector<double> loads, point_data;
  };

  /** Adds the integrals of `source` times each reference function on the metric's cell to `load`.
   */
  template <int dim, int spacedim>
  void
  integrate_load(CellMetric<dim, spacedim> &metric,
                 const SampledSpace<dim> &sampled,
                 const Coefficient<spacedim> &source,
                 std::vector<double> &scratch,
                 double *load)
  {
    metric.sample(source, scratch);
    scratch.resize(metric.weights.size(), double{scratch[0]});
    const double affine_volume = metric.terms(0).back();
    for (unsigned int q = 0; q < scratch.size(); ++q)
      scratch[q] *=
        metric.weights[q] * (metric.is_affine() ? affine_volume : metric.terms(q).back());
    sampled.integrate(scratch, load);
  }
} // namespace trunkfe::internal
