#include "operators/cells/cell_matrices.h"

#include "fe/instantiate.h"

namespace trunkfe::internal
{
  LocalPattern
  LocalPattern::full(const unsigned int size)
  {
    LocalPattern pattern;
    pattern.columns.reserve(std::size_t{size} * size);
    for (unsigned int i = 0; i < size; ++i)
      {
        for (unsigned int j = 0; j < size; ++j)
          pattern.columns.push_back(j);
        pattern.row_starts.push_back(pattern.columns.size());
      }
    return pattern;
  }

  template <int dim, int spacedim>
  CellMatrices<dim, spacedim>::CellMatrices(const dealii::Mapping<dim, spacedim> &mapping,
                                            const ScalarSpace<dim> &space,
                                            const LineRule &rule,
                                            const Form<spacedim> &form,
                                            const std::optional<Coefficient<spacedim>> &source,
                                            Receiver receiver)
    : metric(mapping, rule)
    , sampled(space, rule)
    , form(form)
    , source(source)
    , receiver(std::move(receiver))
    , loads(source ? kernel.in_double.lanes * space.dofs.size() : 0)
  {
  }

  template <int dim, int spacedim>
  LocalMatrix
  CellMatrices<dim, spacedim>::affine_matrix(const Terms &weights, const bool is_box)
  {
    ReferenceSum &reference = reference_sums[is_box ? 0 : 1];
    if (!reference.weights)
      {
        for (unsigned int t = 0; t < weights.size(); ++t)
          if (t + 1 == weights.size() ? !form.reaction.is_zero() :
                                        !form.diffusion.is_zero() && (t < dim || !is_box))
            reference.terms.emplace_back(t, std::vector<double>());
        for (unsigned int i = 0; i < sampled.indices.size(); ++i)
          {
            for (unsigned int j = 0; j < sampled.indices.size(); ++j)
              if (std::any_of(reference.terms.begin(), reference.terms.end(),
                              [&](const auto &term) {
                                return sampled.reference_entry(term.first, i, j) != 0;
                              }))
                {
                  reference.pattern.columns.push_back(j);
                  for (auto &[term, values] : reference.terms)
                    values.push_back(sampled.reference_entry(term, i, j));
                }
            reference.pattern.row_starts.push_back(reference.pattern.columns.size());
          }
      }
    if (reference.weights != weights)
      {
        reference.weights = weights;
        const std::size_t size = reference.pattern.columns.size();
        reference.sum.resize(size);
        for (const auto &term : reference.terms)
          {
            const double weight = weights[term.first], *values = term.second.data(),
                         kept = &term == &reference.terms[0] ? 0 : 1;
            double *sum = reference.sum.data();
#pragma omp simd
            for (std::size_t k = 0; k < size; ++k)
              sum[k] = kept * sum[k] + weight * values[k];
          }
      }
    return {&reference.pattern, reference.sum.data(), 1};
  }

  template <int dim, int spacedim>
  void
  CellMatrices<dim, spacedim>::add(const typename CellMetric<dim, spacedim>::Cell &cell,
                                   const unsigned int tag)
  {
    const unsigned int lanes = kernel.in_double.lanes, lane = waiting.size(),
                       n = sampled.indices.size();
    const CellShape shape = metric.reinit(cell);
    double *load = source ? &loads[lane * n] : nullptr;
    if (source)
      {
        std::fill_n(load, n, 0.);
        integrate_load(metric, sampled, *source, point_data, load);
      }
    if (const std::optional<Terms> weights = metric.sample(form))
      return receiver(tag, affine_matrix(*weights, shape == CellShape::box), load);

    const unsigned int n_points = metric.weights.size();
    metrics.resize(std::size_t{n_points} * metric.n_terms * lanes);
    metric.tabulate(&metrics[lane], std::size_t{n_points} * lanes, lanes);
    waiting.push_back(tag);
    if (waiting.size() == lanes)
      flush();
  }

  template <int dim, int spacedim>
  void
  CellMatrices<dim, spacedim>::flush()
  {
    if (waiting.empty())
      return;
    const unsigned int lanes = kernel.in_double.lanes, n = sampled.indices.size();
    if (matrices.empty())
      {
        full_pattern = LocalPattern::full(n);
        matrices.resize(std::size_t{n} * n * lanes);
      }
    kernel.cell_matrices({&sampled.lines, static_cast<unsigned int>(metric.rule.points.size()),
                          !form.diffusion.is_zero(), !form.reaction.is_zero(),
                          sampled.products.data(), metrics.data(), matrices.data()});
    for (unsigned int lane = 0; lane < waiting.size(); ++lane)
      receiver(waiting[lane], {&full_pattern, &matrices[lane], lanes},
               source ? &loads[lane * n] : nullptr);
    waiting.clear();
  }

#define INSTANTIATE(dim, spacedim) template class CellMatrices<dim, spacedim>;
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe::internal
