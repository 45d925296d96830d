#include "operators/matrix_free/diffusion_cells.h"

#include "operators/cells/cell_matrices.h"

namespace trunkfe::internal
{
  using namespace dealii;

  template <int dim>
  DiffusionProblem<dim>::DiffusionProblem(const Mappings<dim, dim> &given_mappings,
                                          const DoFHandler<dim> &dof_handler,
                                          const AffineConstraints<double> &constraints,
                                          const Form<dim> &form,
                                          const unsigned int extra_points)
    : table(dof_handler, constraints)
    , form(form)
  {
    AssertThrow(extra_points <= 7,
                ExcMessage("DiffusionOperator takes at most 7 extra quadrature points."));
    for (unsigned int f = 0; f < table.layouts.size(); ++f)
      {
        const ElementLayout<dim> &layout = table.layouts[f];
        AssertThrow(layout.components.size() == 1 &&
                      (layout.odd.empty() || layout.trunk_degree > 0),
                    ExcMessage("DiffusionOperator needs a scalar FE_Trunk, not " +
                               dof_handler.get_fe(f).get_name() + "."));
        mappings.push_back(given_mappings[f].clone());
        rules.push_back(gauss_rule(degree(f) + 1 + extra_points));
      }
  }

  namespace
  {
    /** Diagonals of the cell matrices of one element. */
    template <int dim>
    class CellDiagonals
    {
    public:
      CellDiagonals(const DiffusionProblem<dim> &problem,
                    const unsigned int fe_index,
                    LocalVector<double> &result)
        : table(problem.table)
        , form(problem.form)
        , result(result)
        , metric(*problem.mappings[fe_index], problem.rules[fe_index])
        , sampled(table.layouts[fe_index].components[0], metric.rule)
        , matrices(*problem.mappings[fe_index],
                   table.layouts[fe_index].components[0],
                   metric.rule,
                   form,
                   std::nullopt,
                   [this](const unsigned int cell, const LocalMatrix &matrix, const double *) {
                     add_constrained(cell, matrix);
                   })
      {
      }

      void
      add(const unsigned int cell)
      {
        const unsigned int n = sampled.indices.size();
        const std::uint32_t *indices = table.indices_of(cell);
        if (std::any_of(indices, indices + n, [&](const std::uint32_t i) {
              return table.is_constrained[i] && !table.line(i)->masters.empty();
            }))
          return matrices.add(table.cells[cell], cell);

        metric.reinit(table.cells[cell]);
        const auto uniform = metric.sample(form);
        if (!uniform || uniform != latest)
          {
            latest = uniform;
            local.assign(n, 0.);
            const std::size_t n_points = metric.weights.size();
            tabulated.resize(n_points * metric.n_terms);
            if (!uniform)
              metric.tabulate(tabulated.data(), n_points, 1);
            for (unsigned int t = 0; t < metric.n_terms - (form.reaction.is_zero() ? 1 : 0); ++t)
              if (!uniform)
                {
                  data.assign(&tabulated[t * n_points], &tabulated[t * n_points] + n_points);
                  sampled.integrate_diagonal(t, data, local.data());
                }
              else
                for (unsigned int i = 0; i < n && (*uniform)[t] != 0; ++i)
                  local[i] += (*uniform)[t] * sampled.reference_entry(t, i, i);
          }
        for (unsigned int i = 0; i < n; ++i)
          result.local_element(indices[i]) += local[i];
      }

      void
      flush()
      {
        matrices.flush();
      }

    private:
      void
      add_constrained(const unsigned int cell, const LocalMatrix &matrix)
      {
        const unsigned int n = sampled.indices.size();
        Matrix dense(n, n);
        matrix.for_each([&](const unsigned int i, const unsigned int j, const double value) {
          dense(i, j) = value;
        });
        std::vector<std::tuple<std::uint32_t, unsigned int, double>> shares;
        for (unsigned int i = 0; i < n; ++i)
          table.for_each_master(cell, i, [&](const std::uint32_t master, const double weight) {
            shares.emplace_back(master, i, weight);
          });
        std::sort(shares.begin(), shares.end());
        for (std::size_t a = 0; a < shares.size(); ++a)
          for (std::size_t b = a;
               b < shares.size() && std::get<0>(shares[b]) == std::get<0>(shares[a]); ++b)
            result.local_element(std::get<0>(shares[a])) +=
              (a == b ? 1 : 2) * std::get<2>(shares[a]) * std::get<2>(shares[b]) *
              dense(std::get<1>(shares[a]), std::get<1>(shares[b]));
      }

      const DofTable<dim> &table;
      const Form<dim> &form;
      LocalVector<double> &result;
      CellMetric<dim, dim> metric;
      SampledSpace<dim> sampled;
      CellMatrices<dim, dim> matrices;
      std::optional<typename CellMetric<dim, dim>::Terms> latest;
      std::vector<double> local, tabulated, data;
    };
  } // namespace

  template <int dim>
  LocalVector<double>
  DiffusionProblem<dim>::diagonal() const
  {
    LocalVector<double> result(table.partitioner);
    table.for_each_chunk([&](const std::vector<unsigned int> &chunk) {
      std::map<unsigned int, CellDiagonals<dim>> workers;
      for (const unsigned int cell : chunk)
        if (const unsigned int f = table.cells[cell]->active_fe_index(); degree(f) > 0)
          workers.try_emplace(f, *this, f, result).first->second.add(cell);
      for (auto &worker : workers)
        worker.second.flush();
    });
    result.compress(VectorOperation::add);
    for (const auto &line : table.lines)
      if (line.index < table.n_owned)
        result.local_element(line.index) = 1;
    return result;
  }

  template <int dim, typename Number>
  DiffusionCells<dim, Number>::Degree::Degree(const unsigned int degree, const LineRule &rule)
    : sampled(trunk_space<dim>(degree), rule)
    , tables{&sampled.lines,
             {rule.points.begin(), rule.points.end()},
             {rule.weights.begin(), rule.weights.end()},
             {},
             {}}
  {
    for (unsigned int k = 0; k <= degree; ++k)
      for (unsigned int q = 0; q < (rule.points.size() + 1) / 2; ++q)
        {
          tables.values.push_back(k == 0 ? 0.5 :
                                  k == 1 ? rule.points[q] - 0.5 :
                                           sampled.values(q, k));
          tables.slopes.push_back(k == 0 ? 0 : sampled.slopes(q, k));
        }
  }

  template <int dim, typename Number>
  const SparseBlock<Number> *
  DiffusionCells<dim, Number>::Degree::block_for(const Terms &terms, const double scale)
  {
    // Each shape leaves one batch partly empty, so only a mesh with few shapes gains from them.
    constexpr unsigned int max_shapes = 24;
    constexpr double tolerance = 2e-13;
    Terms shape = terms;
    for (double &term : shape)
      term /= scale;
    const std::lock_guard<std::mutex> lock(mutex);
    for (const auto &[known, block] : blocks)
      {
        bool matches = true;
        for (unsigned int t = 0; t < shape.size() && matches; ++t)
          matches = std::abs(shape[t] - known[t]) <=
                    tolerance * (t < dim || t + 1 == shape.size() ? std::abs(known[t]) : 0.1);
        if (matches)
          return &block;
      }
    if (blocks.size() == max_shapes)
      return nullptr;
    return &blocks
              .emplace_back(
                shape, make_block<Number>(sampled.reference_matrix(shape), sampled.lines, 4e-15))
              .second;
  }

  template <int dim, typename Number>
  void
  DiffusionCells<dim, Number>::describe(CellMetric<dim, dim> &metric,
                                        const Form<dim> &form,
                                        Degree &degree,
                                        Batch<Number> &kind,
                                        std::vector<double> &data)
  {
    using Kind = typename Batch<Number>::Kind;
    data.clear();
    kind.block = nullptr;
    if (const auto uniform = metric.sample(form))
      if (const double scale = std::abs((*uniform)[0]) + std::abs(uniform->back()); scale > 0)
        if ((kind.block = degree.block_for(*uniform, scale)) != nullptr)
          {
            kind.kind = Kind::sparse;
            return data.push_back(scale);
          }

    const unsigned int n = metric.rule.points.size();
    const auto for_each_point = [&](const auto &visit) {
      for (unsigned int place = 0; place < metric.weights.size(); ++place)
        {
          Indices<dim> indices = unflatten<dim>(place, n);
          std::reverse(indices.begin(), indices.end());
          visit(flatten(indices, n));
        }
    };
    if (metric.shape == CellShape::curved)
      {
        kind.kind = Kind::tabulated;
        std::vector<double> terms(metric.weights.size() * metric.n_terms);
        metric.tabulate(terms.data(), 1, metric.n_terms);
        return for_each_point([&](const unsigned int q) {
          data.insert(data.end(), &terms[q * metric.n_terms],
                      &terms[q * metric.n_terms] + metric.n_terms);
        });
      }

    // The kernel does not look at the sign of the determinant, so check the outermost points.
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      metric.terms((n - 1) * flatten(unflatten<dim>(corner, 2), n));

    // The kernel sees a cell of size one, so that tiny cells do not underflow in single precision.
    const bool is_variable = metric.diffusion.size() > 1 || metric.reaction.size() > 1;
    const double size = metric.monomials[1].norm();
    kind.kind = is_variable ? Kind::multilinear_variable : Kind::multilinear;
    data.push_back((is_variable ? 1 : metric.diffusion[0]) * (dim == 3 ? size : 1));
    data.push_back((is_variable ? 1 : metric.reaction[0]) * size * size * (dim == 3 ? size : 1));
    for (unsigned int v = 1; v < 1U << dim; ++v)
      for (unsigned int d = 0; d < dim; ++d)
        data.push_back(metric.monomials[v][d] / size);
    if (is_variable)
      for_each_point([&](const unsigned int q) {
        data.push_back(metric.diffusion[metric.diffusion.size() > 1 ? q : 0]);
        data.push_back(metric.reaction[metric.reaction.size() > 1 ? q : 0]);
      });
  }

  template <int dim, typename Number>
  DiffusionCells<dim, Number>::DiffusionCells(const DiffusionProblem<dim> &problem)
  {
    const DofTable<dim> &table = problem.table;
    for (const auto &cell : table.cells)
      if (const unsigned int f = cell->active_fe_index(); problem.degree(f) > 0)
        by_element.try_emplace(f, problem.degree(f), problem.rules[f]);

    this->build(
      table, [&](const std::vector<unsigned int> &chunk, BatchBuilder<Number, dim> &builder) {
        std::map<unsigned int, CellMetric<dim, dim>> metrics;
        Batch<Number> kind{};
        kind.has_reaction = !problem.form.reaction.is_zero();
        std::vector<double> data;
        for (const unsigned int cell : chunk)
          if (const unsigned int f = table.cells[cell]->active_fe_index(); problem.degree(f) > 0)
            {
              auto &metric =
                metrics.try_emplace(f, *problem.mappings[f], problem.rules[f]).first->second;
              Degree &degree = by_element.at(f);
              metric.reinit(table.cells[cell]);
              kind.tables = &degree.tables;
              describe(metric, problem.form, degree, kind, data);
              builder.add(cell, 0, degree.sampled.lines, kind, data);
            }
      });
  }

#define INSTANTIATE(dim)                                                                           \
  template struct DiffusionProblem<dim>;                                                           \
  template class DiffusionCells<dim, double>;                                                      \
  template class DiffusionCells<dim, float>;
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe::internal
