#include "operators/matrix_free/cut_cells.h"

#include "dofs/together.h"

namespace trunkfe::internal
{
  using namespace dealii;

  const LineRule &
  kept_gauss_rule(const unsigned int n_points)
  {
    static std::array<LineRule, 71> rules;
    static std::array<std::once_flag, rules.size()> flags;
    std::call_once(flags.at(n_points), [=] { rules[n_points] = gauss_rule(n_points); });
    return rules[n_points];
  }

  namespace
  {
    /** The share of the solid's stiffness that the void in a cut cell gets, which keeps the matrix
     * regular. A nonlinear physics needs more, or Newton's steps turn the void inside out. */
    constexpr double linear_void_stiffness = 1e-10, nonlinear_void_stiffness = 1e-6;

    /** Where a held face passes a plane of the grid by less than the first share of a cell,
     * Nitsche's term grows so large that round-off spoils the solution. There the void gets the
     * second share of the stiffness, which bounds that term. */
    constexpr double held_sliver_thickness = 5e-7, held_sliver_stiffness = 1e-5;

    /** Samples coefficients at the points of a rule, which is made only if one needs it. */
    template <int dim>
    struct RuleSampler
    {
      std::vector<double>
      operator()(const physics::Coefficient<dim> &coefficient)
      {
        std::vector<double> values;
        coefficient.sample(
          region,
          [&]() -> const auto & {
            if (real.empty())
              for (const RulePoint &point : points())
                real.push_back(to_point<dim>(box.to_real(point.x)));
            return real;
          },
          values);
        return values;
      }

      std::vector<std::vector<double>>
      data_of(const Term<dim> &term)
      {
        const unsigned int first = InputOrder(dim, term.structure.n_components).data;
        std::vector<std::vector<double>> data(term.data.size());
        for (unsigned int k = 0; k < data.size(); ++k)
          if ((term.structure.all_inputs & term.structure.bit_of(first + k)) != 0)
            data[k] = (*this)(term.data[k]);
        return data;
      }

      types::material_id region;
      CellBox box;
      std::function<const std::vector<RulePoint> &()> points;
      std::vector<Point<dim>> real = {};
    };

    /** The bits of the inputs that differ from point to point. */
    std::uint64_t
    varying_inputs(const CutIntegral &integral)
    {
      const Structure &structure = integral.physics->structure;
      const InputOrder order(structure.dim, structure.n_components);
      std::uint64_t bits = structure.bit_of(order.x);
      for (unsigned int k = 0; k < integral.data.size(); ++k)
        bits |= integral.data[k].size() > 1 ? structure.bit_of(order.data + k) : 0;
      return bits;
    }

    std::set<unsigned int>
    common_ids(const std::set<unsigned int> &a, const std::set<unsigned int> &b)
    {
      std::set<unsigned int> result;
      std::set_intersection(a.begin(), a.end(), b.begin(), b.end(),
                            std::inserter(result, result.end()));
      return result;
    }
  } // namespace

  template <int dim>
  CutCells<dim>::CutCells(const Mappings<dim, dim> &mappings, const FormTerms<dim> &given)
    : terms(&given)
    , spaces(std::make_shared<std::map<unsigned int, CutSpace>>())
    , cells(given.table.template empty_lists<Entry>())
  {
    if (!given.rules)
      return;
    for (const auto &[f, sampled] : given.spaces)
      spaces->try_emplace(f, sampled.lines, given.n_components);
    together(given.table.partitioner->get_mpi_communicator(), [&] {
      check(mappings);
      given.table.for_each_chunk([&](const unsigned int phase, const unsigned int task) {
        for (const unsigned int index : given.table.schedule[phase][task])
          if (const auto &cell = given.table.cells[index];
              const CutPart *part = given.rules->part(*cell))
            cells[phase][task].push_back(
              {index, part->fraction(),
               CutCell(spaces->at(cell->active_fe_index()), integrals_on(index, *part))});
      });
    });
  }

  template <int dim>
  void
  CutCells<dim>::check(const Mappings<dim, dim> &mappings) const
  {
    for (const auto &cell : terms->table.cells)
      {
        const unsigned int f = cell->active_fe_index();
        terms->rules->check(cell->get_triangulation(), terms->degree(f));
        AssertThrow(terms->rules->is_used(*cell) == (terms->degree(f) > 0),
                    ExcMessage("The cells outside the solid, and only those, must have FE_Nothing. "
                               "Use FiniteCells::distribute_dofs()."));
        AssertThrow(mappings[f].preserves_vertex_locations(),
                    ExcMessage("Finite cells need a mapping that leaves the cells in place."));
      }
    const auto check_ids = [&](const auto &ids, const std::string &what) {
      AssertThrow(
        !common_ids(ids, terms->rules->boundary_ids).empty(),
        ExcMessage("No part of the solid's boundary has any of the ids of " + what + "."));
    };
    for (std::size_t t = 0; t < terms->on_faces.size(); ++t)
      check_ids(terms->on_faces[t].first, "boundary term " + std::to_string(t));

    std::set<std::pair<unsigned int, unsigned int>> taken;
    for (std::size_t s = 0; s < terms->supports.size(); ++s)
      {
        const auto &[ids, values] = terms->supports[s];
        if (!ids.empty())
          check_ids(ids, "support " + std::to_string(s));
        check_size(values.empty() ? dim : values.size(), terms->n_components,
                   "A support's number of components");
        for (const unsigned int id : ids)
          for (unsigned int c = 0; c < terms->n_components; ++c)
            AssertThrow((!values.empty() && !values[c]) || taken.emplace(id, c).second,
                        ExcMessage("Two supports hold the same component on a part of the "
                                   "boundary. One that holds the normal counts for all."));
      }
  }

  template <int dim>
  CutCell::Given
  CutCells<dim>::integrals_on(const unsigned int index, const CutPart &part) const
  {
    const types::material_id region = terms->table.cells[index]->material_id();
    const bool is_linear = !terms->in_cells || terms->in_cells->structure.is_linear();
    CutCell::Given given{{},
                         {},
                         {},
                         terms->rules->void_stiffness.value_or(
                           is_linear ? linear_void_stiffness : nonlinear_void_stiffness)};
    if (terms->in_cells)
      {
        // The fitted rule has points in the void, so it serves only for polynomials.
        CutIntegral &solid = given.solid.emplace(CutIntegral{&*terms->in_cells, part.box, {}});
        const auto inner = [&]() -> const std::vector<RulePoint> & {
          return solid.points.empty() ? solid.points = part.inner_points() : solid.points;
        };
        solid.data = RuleSampler<dim>{region, part.box, inner}.data_of(*terms->in_cells);
        const Structure &structure = terms->in_cells->structure;
        if (is_linear && (structure.jacobian_inputs & varying_inputs(solid)) == 0)
          given.moments =
            truncated(part.moments, dim, 2 * terms->table.layout_of(index).trunk_degree + 1);
        if (is_linear && (structure.all_inputs & varying_inputs(solid)) == 0)
          solid.points = fitted_points(given.moments, dim);
        else
          inner();
      }

    using Role = CutIntegral::Role;
    const auto add = [&](const Term<dim> &term, const std::set<unsigned int> &ids, const Role role,
                         const unsigned int s) {
      CutIntegral integral{&term, part.box, part.boundary_points(ids), {}, role};
      if (integral.points.empty())
        return;
      const auto points = [&]() -> const auto &
      {
        return integral.points;
      };
      RuleSampler<dim> sample{region, part.box, points};
      integral.data = sample.data_of(term);
      if (role != Role::plain)
        {
          HeldPoints &held = integral.held.emplace(HeldPoints{s, {}});
          held.targets.resize(terms->n_components);
          for (const auto &value : terms->supports[s].values)
            {
              if (value && role == Role::support)
                held.targets[held.components.size()] = sample(*value);
              held.components.push_back(value.has_value());
            }
        }
      given.boundary.push_back(std::move(integral));
    };
    for (const auto &[ids, term] : terms->on_faces)
      add(term, ids, Role::plain, 0);
    for (unsigned int s = 0; s < terms->supports.size(); ++s)
      {
        add(*terms->in_cells, terms->supports[s].ids, Role::support, s);
        for (const auto &[ids, term] : terms->on_faces)
          add(term, common_ids(ids, terms->supports[s].ids), Role::relief, s);
      }

    // The thinner the solid behind a support, the stiffer that support is. On a mere film it would
    // drown the void's modes in round-off, so there the void stands in for the solid.
    double held_area = 0;
    for (const CutIntegral &integral : given.boundary)
      for (const RulePoint &point : integral.points)
        held_area += integral.role == Role::support ? point.weight : 0;
    const double held_share = held_area / std::pow(part.box.volume(), 1 - 1. / dim);
    if (part.fraction() < held_sliver_thickness * held_share)
      given.void_stiffness = std::max(given.void_stiffness, held_sliver_stiffness * held_share);
    return given;
  }

  template <int dim>
  template <typename Number>
  std::vector<double>
  CutCells<dim>::read(const Entry &entry, const Constrained reading, const Number *source) const
  {
    std::vector<double> values(entry.cell.space->size);
    double *value = values.data();
    for (const ScalarSpace<dim> &space : terms->table.layout_of(entry.index).components)
      for (const unsigned int i : space.dofs)
        {
          terms->table.for_each_entry(
            entry.index, i, reading == Constrained::through_masters,
            [&](const std::uint32_t k, const double weight) { *value += weight * source[k]; });
          ++value;
        }
    return values;
  }

  template <int dim>
  template <typename Number>
  void
  CutCells<dim>::write(const Entry &entry,
                       const Constrained writing,
                       const double *values,
                       Number *target) const
  {
    for (const ScalarSpace<dim> &space : terms->table.layout_of(entry.index).components)
      for (const unsigned int i : space.dofs)
        {
          terms->table.for_each_entry(entry.index, i, writing == Constrained::through_masters,
                                      [&](const std::uint32_t k, const double weight) {
                                        target[k] += static_cast<Number>(weight * *values);
                                      });
          ++values;
        }
  }

  template <int dim>
  template <typename Number>
  void
  CutCells<dim>::add_product(const unsigned int phase,
                             const unsigned int task,
                             const Pass &pass,
                             const Number *source,
                             Number *target) const
  {
    std::vector<double> image;
    for (const Entry &entry : cells[phase][task])
      {
        image.assign(entry.cell.space->size, 0.);
        entry.cell.add_product(pass.transposed, read(entry, pass.reading, source).data(),
                               image.data());
        write(entry, pass.writing, image.data(), target);
      }
  }

  template <int dim>
  double
  CutCells<dim>::add_residual(const unsigned int phase,
                              const unsigned int task,
                              const Constrained writing,
                              const double *solution,
                              double *target) const
  {
    double energy = 0;
    for (const Entry &entry : cells[phase][task])
      {
        std::vector<double> residual(entry.cell.space->size);
        energy += entry.cell.add_residual(read(entry, Constrained::as_they_are, solution).data(),
                                          residual.data());
        write(entry, writing, residual.data(), target);
      }
    return energy;
  }

  template <int dim>
  void
  CutCells<dim>::linearize(const unsigned int phase,
                           const unsigned int task,
                           const double *solution)
  {
    for (Entry &entry : cells[phase][task])
      entry.cell.linearize(read(entry, Constrained::as_they_are, solution).data());
  }

  template <int dim>
  void
  CutCells<dim>::for_each_matrix(const unsigned int phase,
                                 const unsigned int task,
                                 const unsigned int degree,
                                 const std::function<LocalPattern::Extent(bool)> &extent_for,
                                 const MatrixReceiver &receiver) const
  {
    std::map<std::pair<std::size_t, LocalPattern::Extent>, LocalPattern> patterns;
    std::vector<unsigned int> kept;
    std::vector<double> values;
    for (const Entry &entry : cells[phase][task])
      {
        const CutSpace &space = *entry.cell.space;
        kept.clear();
        for (unsigned int i = 0; i < space.size; ++i)
          if (bubble_degree(space.indices[i % space.n_modes]) <= degree)
            kept.push_back(i);
        const LocalPattern::Extent extent = extent_for(terms->table.has_masters(entry.index));
        const LocalPattern &pattern =
          patterns.try_emplace({kept.size(), extent}, kept.size(), extent).first->second;
        values.resize(pattern.columns.size());
        for (std::size_t i = 0; i < kept.size(); ++i)
          for (unsigned int k = pattern.row_starts[i]; k < pattern.row_starts[i + 1]; ++k)
            values[k] = entry.cell.entry(kept[i], kept[pattern.columns[k]]);
        receiver(entry.index, {&pattern, values.data(), 1});
      }
  }

  template <int dim>
  std::vector<double>
  CutCells<dim>::reactions(const double *solution) const
  {
    std::vector<double> result(terms->supports.size() * terms->n_components);
    for_each([&](const Entry &entry) {
      entry.cell.add_reactions(read(entry, Constrained::as_they_are, solution).data(),
                               result.data());
    });
    return result;
  }

#define INSTANTIATE(dim)                                                                           \
  template class CutCells<dim>;                                                                    \
  template void CutCells<dim>::add_product(unsigned int, unsigned int, const Pass &,               \
                                           const double *, double *) const;                        \
  template void CutCells<dim>::add_product(unsigned int, unsigned int, const Pass &,               \
                                           const float *, float *) const;
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe::internal
