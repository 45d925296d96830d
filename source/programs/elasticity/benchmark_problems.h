#pragma once

// Four benchmarks of linear elasticity: geometry, supports, loads, and the published value.

#include <trunkfe/adaptivity/grading.h>
#include <trunkfe/dofs/constraints.h>

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold.h>

#include <optional>

template <int dim>
struct Benchmark
{
  virtual ~Benchmark() = default;

  virtual void
  make_mesh(dealii::Triangulation<dim> &triangulation) const = 0;

  virtual void
  add_supports(const dealii::DoFHandler<dim> &dof_handler,
               dealii::AffineConstraints<double> &constraints) const = 0;

  /** The traction on a boundary is this stress times the normal. */
  virtual dealii::SymmetricTensor<2, dim>
  load(dealii::types::boundary_id id, const dealii::Point<dim> &x) const = 0;

  double young = 1, poisson = 0.3;
  bool is_plane_stress = false;
  unsigned int mapping_degree = 1;

  /** The vertex at which `reference` is the stress in y; without one it is the strain energy. */
  std::optional<dealii::Point<dim>> probe;
  double reference = 0;
};

/** Ellipses whose semi-axes grow linearly. Its coordinates: 0 to 1 outwards, the angle, and z. */
template <int dim>
class Ellipses : public dealii::ChartManifold<dim>
{
  using Point = dealii::Point<dim>;

public:
  Ellipses(const dealii::Point<2> &inner, const dealii::Point<2> &outer)
    : inner(inner)
    , outer(outer)
  {
  }

  Point
  push_forward(const Point &chart) const override
  {
    Point x = chart;
    x[0] = axes(chart[0])[0] * std::cos(chart[1]);
    x[1] = axes(chart[0])[1] * std::sin(chart[1]);
    return x;
  }

  Point
  pull_back(const Point &x) const override
  {
    double low = -0.1, high = 1.1;
    for (unsigned int step = 0; step < 60; ++step)
      {
        const double middle = (low + high) / 2;
        (std::hypot(x[0] / axes(middle)[0], x[1] / axes(middle)[1]) > 1 ? low : high) = middle;
      }
    Point chart = x;
    chart[0] = low;
    chart[1] = std::atan2(x[1] / axes(low)[1], x[0] / axes(low)[0]);
    return chart;
  }

  std::unique_ptr<dealii::Manifold<dim>>
  clone() const override
  {
    return std::make_unique<Ellipses>(inner, outer);
  }

private:
  dealii::Point<2>
  axes(const double s) const
  {
    return inner + s * (outer - inner);
  }

  dealii::Point<2> inner, outer;
};

/** A quarter of the ring between two ellipses, with symmetry on both cuts. */
template <int dim>
struct QuarterRing : Benchmark<dim>
{
  /** deal.II's ids for the sides of a box, here in the coordinates of Ellipses. */
  static constexpr dealii::types::boundary_id outside = 1, on_x_axis = 2, on_y_axis = 3, top = 5;

  /** `steps` has the cells' widths in each coordinate; the angles are fractions of the quarter. */
  QuarterRing(const dealii::Point<2> &inner,
              const dealii::Point<2> &outer,
              std::vector<std::vector<double>> steps)
    : manifold(inner, outer)
    , steps(std::move(steps))
  {
    this->mapping_degree = 6;
  }

  void
  make_mesh(dealii::Triangulation<dim> &triangulation) const override
  {
    dealii::Point<dim> end;
    for (unsigned int d = 0; d < dim; ++d)
      end[d] = std::accumulate(steps[d].begin(), steps[d].end(), 0.);
    dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, steps, {}, end, true);
    dealii::GridTools::transform(
      [&](dealii::Point<dim> chart) {
        chart[1] *= M_PI / 2;
        return manifold.push_forward(chart);
      },
      triangulation);
    triangulation.set_all_manifold_ids(0);
    triangulation.set_manifold(0, manifold);
  }

  static void
  fix(const dealii::DoFHandler<dim> &dof_handler,
      const dealii::types::boundary_id id,
      const unsigned int component,
      dealii::AffineConstraints<double> &constraints)
  {
    trunkfe::interpolate_boundary_values(
      dof_handler, id, dealii::Functions::ZeroFunction<dim>(dim), constraints,
      dof_handler.get_fe().component_mask(dealii::FEValuesExtractors::Scalar(component)));
  }

  void
  add_supports(const dealii::DoFHandler<dim> &dof_handler,
               dealii::AffineConstraints<double> &constraints) const override
  {
    fix(dof_handler, on_x_axis, 1, constraints);
    fix(dof_handler, on_y_axis, 0, constraints);
  }

  Ellipses<dim> manifold;
  std::vector<std::vector<double>> steps;
};

/** A hole of radius 1 in a plate under unit tension in y, cut out at radius 4. */
struct Kirsch : QuarterRing<2>
{
  Kirsch()
    : QuarterRing({1, 1}, {4, 4}, {{0.1, 0.25, 0.65}, {0.25, 0.35, 0.4}})
  {
    is_plane_stress = true;
    probe = {1, 0};
    reference = 3;
  }

  dealii::SymmetricTensor<2, 2>
  load(const dealii::types::boundary_id id, const dealii::Point<2> &x) const override
  {
    if (id != outside)
      return {};
    const double s = 1 / x.square(), t = 2 * std::atan2(x[1], x[0]), fourth = 1.5 * s * s - s;
    return dealii::SymmetricTensor<2, 2>({s * 0.5 * std::cos(t) - fourth * std::cos(2 * t),
                                          1 + s * 1.5 * std::cos(t) + fourth * std::cos(2 * t),
                                          -s * 0.5 * std::sin(t) - fourth * std::sin(2 * t)});
  }
};

/** NAFEMS LE1, the elliptic membrane, in millimeters and megapascals. */
struct Le1 : QuarterRing<2>
{
  Le1()
    : QuarterRing({2000, 1000}, {3250, 2750}, {{0.1, 0.3, 0.6}, {0.12, 0.2, 0.3, 0.38}})
  {
    young = 210e3;
    is_plane_stress = true;
    probe = {2000, 0};
    reference = 92.7;
  }

  dealii::SymmetricTensor<2, 2>
  load(const dealii::types::boundary_id id, const dealii::Point<2> &) const override
  {
    return (id == outside ? 10. : 0.) * dealii::unit_symmetric_tensor<2>();
  }
};

/** NAFEMS LE10, the thick plate under pressure. */
struct Le10 : QuarterRing<3>
{
  Le10()
    : QuarterRing({2000, 1000}, {3250, 2750}, {{0.1, 0.3, 0.6}, {0.12, 0.2, 0.3, 0.38}, {300, 300}})
  {
    young = 210e3;
    mapping_degree = 4;
    probe = {2000, 0, 600};
    reference = -5.38;
  }

  void
  add_supports(const dealii::DoFHandler<3> &dof_handler,
               dealii::AffineConstraints<double> &constraints) const override
  {
    QuarterRing::add_supports(dof_handler, constraints);
    fix(dof_handler, outside, 0, constraints);
    fix(dof_handler, outside, 1, constraints);

    // A field is zero on a line if the modes of its vertices and edges are. Those of the last
    // component come last.
    const unsigned int per_line = dof_handler.get_fe().n_dofs_per_line();
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (unsigned int l = 0; l < 4 && cell->face(1)->boundary_id() == outside; ++l)
        if (const auto line = cell->face(1)->line(l); std::abs(line->center()[2] - 300) < 1)
          {
            for (unsigned int v = 0; v < 2; ++v)
              constraints.add_line(line->vertex_dof_index(v, 2));
            for (unsigned int i = 2 * per_line / 3; i < per_line; ++i)
              constraints.add_line(line->dof_index(i));
          }
  }

  dealii::SymmetricTensor<2, 3>
  load(const dealii::types::boundary_id id, const dealii::Point<3> &) const override
  {
    return (id == top ? -1. : 0.) * dealii::unit_symmetric_tensor<3>();
  }
};

/** Szabó and Babuška's L-shape in plane strain, loaded by the first mode of its corner. */
struct LShape : Benchmark<2>
{
  LShape()
  {
    reference = 4.1545442274;
  }

  /** The x axis bisects the material's angle. */
  void
  make_mesh(dealii::Triangulation<2> &triangulation) const override
  {
    dealii::GridGenerator::hyper_L(triangulation);
    dealii::GridTools::rotate(0.75 * M_PI, triangulation);
    trunkfe::grade_mesh(triangulation, {dealii::Point<2>()}, 15);
  }

  /** The loads are in balance, so these only remove the rigid motions. */
  void
  add_supports(const dealii::DoFHandler<2> &dof_handler,
               dealii::AffineConstraints<double> &constraints) const override
  {
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (const dealii::Point<2> &x = cell->vertex(v); x.norm() == 0 || x[0] > 1.4)
          for (unsigned int component = x.norm() == 0 ? 0 : 1; component < 2; ++component)
            constraints.add_line(cell->vertex_dof_index(v, component));
  }

  dealii::SymmetricTensor<2, 2>
  load(dealii::types::boundary_id, const dealii::Point<2> &x) const override
  {
    constexpr double lambda = 0.544483736782464, Q = 0.5430755788367;
    const double theta = std::atan2(x[1], x[0]), a = (lambda - 1) * theta, b = (lambda - 3) * theta;
    const double q = Q * (lambda + 1), m = lambda - 1;
    return lambda * std::pow(x.norm(), m) *
           dealii::SymmetricTensor<2, 2>({(2 - q) * std::cos(a) - m * std::cos(b),
                                          (2 + q) * std::cos(a) + m * std::cos(b),
                                          m * std::sin(b) + q * std::sin(a)});
  }
};
