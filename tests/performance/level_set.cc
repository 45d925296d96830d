// The time to an accuracy on a ball from a level set, against FE_Q with the method of step-85.

#include <trunkfe/trunkfe.h>

#include "race.h"
#include "solvers/direct/mumps.h"

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/non_matching/quadrature_generator.h>

namespace performance
{
  namespace
  {
    using namespace dealii;

    const BoundingBox<3> round_ball({{-1.02, -1.02, -1.02}, {1.02, 1.02, 1.02}});

    /** It solves -laplace u = 14 u. */
    double
    ripple(const Point<3> &x)
    {
      return std::sin(x[0] + 2 * x[1] + 3 * x[2]);
    }

    /** deal.II's generator bounds a quadratic exactly. */
    struct UnitBall : Function<3>
    {
      double
      value(const Point<3> &x, unsigned int) const override
      {
        return x.square() - 1;
      }

      Tensor<1, 3>
      gradient(const Point<3> &x, unsigned int) const override
      {
        return 2 * x;
      }

      SymmetricTensor<2, 3>
      hessian(const Point<3> &, unsigned int) const override
      {
        return 2 * unit_symmetric_tensor<3>();
      }
    };

    Outcome
    with_finite_cells(const unsigned int degree, const unsigned int n, unsigned int)
    {
      Triangulation<3> triangulation;
      DoFHandler<3> dof_handler(triangulation);
      std::optional<trunkfe::FiniteCells<3>> cells;
      LinearAlgebra::distributed::Vector<double> rhs, solution;
      const ScalarFunctionFromFunctionObject<3> exact(ripple),
        source([](const Point<3> &x) { return 14 * ripple(x); });
      Outcome outcome;
      outcome.seconds = seconds(
        [&] {
          trunkfe::make_grid(triangulation, round_ball, n);
          const auto &made = cells.emplace(
            trunkfe::Body<3>::from_level_set([](const Point<3> &x) { return x.square() - 1; }),
            triangulation, degree);
          made.distribute_dofs(dof_handler, trunkfe::FE_Trunk<3>(degree));
          trunkfe::WeakForm<3> form(trunkfe::physics::Diffusion<3>(1., 0., source));
          form.restrict_to(made);
          form.hold(made.boundary_ids(), {exact});
          AffineConstraints<double> constraints;
          constraints.close();
          const trunkfe::FormOperator<3> matrix(MappingQ<3>(1), dof_handler, constraints, form);
          matrix.right_hand_side(rhs);
          solution.reinit(rhs);
          outcome.iterations = trunkfe::LinearSolver<3>(matrix).solve(solution, rhs).steps;
        },
        1);
      outcome.n_dofs = dof_handler.n_dofs();
      outcome.error =
        trunkfe::errors_on_solid(cells.value(), dof_handler, solution, exact, false).l2;
      return outcome;
    }

    /** deal.II's rules, Nitsche's terms and a ghost penalty. What equal cells share is computed
     * once, the cell matrices come from the BLAS, and the same MUMPS as ours factors them. */
    class CutElements
    {
    public:
      CutElements(const unsigned int degree,
                  const unsigned int n,
                  const double ghost_penalty,
                  const unsigned int n_points)
        : fe(degree)
        , n_points(n_points)
        , h(round_ball.side_length(0) / n)
        , ghost_penalty(ghost_penalty)
        , dof_handler(triangulation)
      {
        trunkfe::make_grid(triangulation, round_ball, n);
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            Point<3> nearest, farthest;
            for (unsigned int d = 0; d < 3; ++d)
              {
                nearest[d] = std::clamp(0., cell->vertex(0)[d], cell->vertex(7)[d]);
                farthest[d] = std::abs(cell->center()[d]) + h / 2;
              }
            cell->set_active_fe_index(nearest.norm() < 1 ? 0 : 1);
            is_cut.push_back(nearest.norm() < 1 && farthest.norm() > 1);
          }
        dof_handler.distribute_dofs(hp::FECollection<3>(fe, FE_Nothing<3>()));
        DynamicSparsityPattern couplings(dof_handler.n_dofs());
        const auto couple = [&](Dofs dofs) {
          std::sort(dofs.begin(), dofs.end());
          dofs.erase(std::unique(dofs.begin(), dofs.end()), dofs.end());
          none.add_entries_local_to_global(dofs, couplings);
        };
        none.close();
        for (const auto &cell : dof_handler.active_cell_iterators())
          couple(dofs_of(cell));
        if (ghost_penalty > 0)
          for_each_ghost_face([&](unsigned int, const Dofs &dofs) { couple(dofs); });
        pattern.copy_from(couplings);
        matrix.reinit(pattern);
        rhs.reinit(dof_handler.n_dofs());
        assemble();
        if (ghost_penalty > 0)
          add_ghost_penalty();
        solve();
      }

      Outcome
      outcome(const double time) const
      {
        double square = 0;
        const hp::QCollection<1> lines(QGauss<1>(fe.degree + 3));
        Generator generator(lines, Generator::AdditionalData(12));
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (cell->active_fe_index() == 0)
            {
              generator.generate(sphere, cell->bounding_box());
              const Quadrature<3> &rule = generator.get_inside_quadrature();
              const Dofs dofs = dofs_of(cell);
              const Table<2, double> values = tabulate(cell, rule.get_points()).first;
              for (unsigned int q = 0; q < rule.size(); ++q)
                {
                  double error = -ripple(rule.point(q));
                  for (unsigned int i = 0; i < dofs.size(); ++i)
                    error += solution[dofs[i]] * values(i, q);
                  square += rule.weight(q) * error * error;
                }
            }
        return {time, std::sqrt(square), 1. * dof_handler.n_dofs(), 0};
      }

    private:
      using Cell = DoFHandler<3>::active_cell_iterator;
      using Dofs = std::vector<types::global_dof_index>;
      using Generator = NonMatching::QuadratureGenerator<3>;

      static Dofs
      dofs_of(const Cell &cell)
      {
        Dofs dofs(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        return dofs;
      }

      void
      for_each_ghost_face(const std::function<void(unsigned int, const Dofs &)> &visit) const
      {
        for (const auto &cell : dof_handler.active_cell_iterators())
          for (unsigned int d = 0; d < 3; ++d)
            if (!cell->at_boundary(2 * d + 1))
              if (const Cell next = cell->neighbor(2 * d + 1);
                  cell->active_fe_index() + next->active_fe_index() == 0 &&
                  (is_cut[cell->index()] || is_cut[next->index()]))
                {
                  Dofs both = dofs_of(cell);
                  const Dofs second = dofs_of(next);
                  both.insert(both.end(), second.begin(), second.end());
                  visit(d, both);
                }
      }

      /** The values by [function][point], and the gradients by [function][3 point + d]. */
      std::pair<Table<2, double>, Table<2, double>>
      tabulate(const Cell &cell, const std::vector<Point<3>> &points) const
      {
        const auto lines = Polynomials::generate_complete_Lagrange_basis(
          QGaussLobatto<1>(fe.degree + 1).get_points());
        const std::vector<unsigned int> order = fe.get_poly_space_numbering_inverse();
        Table<2, double> values(order.size(), points.size()),
          gradients(order.size(), 3 * points.size());
        Table<3, double> factors(3, lines.size(), 2);
        const Point<3> corner = cell->vertex(0);
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            for (unsigned int d = 0; d < 3; ++d)
              for (unsigned int i = 0; i < lines.size(); ++i)
                lines[i].value((points[q][d] - corner[d]) / h, 1, &factors(d, i, 0));
            auto function = order.begin();
            for (unsigned int k = 0; k < lines.size(); ++k)
              for (unsigned int j = 0; j < lines.size(); ++j)
                for (unsigned int i = 0; i < lines.size(); ++i, ++function)
                  {
                    const double *x = &factors(0, i, 0), *y = &factors(1, j, 0),
                                 *z = &factors(2, k, 0);
                    values(*function, q) = x[0] * y[0] * z[0];
                    gradients(*function, 3 * q) = x[1] * y[0] * z[0] / h;
                    gradients(*function, 3 * q + 1) = x[0] * y[1] * z[0] / h;
                    gradients(*function, 3 * q + 2) = x[0] * y[0] * z[1] / h;
                  }
          }
        return {std::move(values), std::move(gradients)};
      }

      /** Of the entries (row, column) of two matrices: A^T B, or A^T A if there is no second. */
      template <typename A, typename B = std::nullptr_t>
      static FullMatrix<double>
      product(const unsigned int rows, const unsigned int n, const A &a, const B &b = nullptr)
      {
        const auto filled = [&](const auto &entry) {
          LAPACKFullMatrix<double> result(std::max(rows, 1U), n);
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int q = 0; q < rows; ++q)
              result(q, i) = entry(q, i);
          return result;
        };
        const LAPACKFullMatrix<double> first = filled(a);
        LAPACKFullMatrix<double> result(n, n);
        if constexpr (std::is_null_pointer_v<B>)
          first.Tmmult(result, first);
        else
          first.Tmmult(result, filled(b));
        FullMatrix<double> full(n);
        return full = result;
      }

      void
      assemble()
      {
        const unsigned int n = fe.n_dofs_per_cell();
        const double penalty = 5. * fe.degree * (fe.degree + 1) / h;
        const hp::QCollection<1> lines{QGauss<1>(n_points)};
        Generator generator(lines, Generator::AdditionalData(12));
        FullMatrix<double> whole, local;
        std::pair<Table<2, double>, Table<2, double>> on_whole, own;
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (cell->active_fe_index() == 0)
            {
              generator.generate(sphere, cell->bounding_box());
              const Quadrature<3> &rule = generator.get_inside_quadrature();
              const bool is_whole =
                !is_cut[cell->index()] && rule.size() == n_points * n_points * n_points;
              auto &tables = is_whole ? on_whole : own;
              FullMatrix<double> &stiffness = is_whole ? whole : local;
              if (!is_whole || whole.empty())
                {
                  tables = tabulate(cell, rule.get_points());
                  std::vector<double> roots = rule.get_weights();
                  for (double &root : roots)
                    root = std::sqrt(root);
                  stiffness =
                    product(3 * rule.size(), n, [&](const unsigned int k, const unsigned int i) {
                      return roots[k / 3] * tables.second(i, k);
                    });
                }
              Vector<double> load(n);
              for (unsigned int q = 0; q < rule.size(); ++q)
                {
                  const double source = 14 * ripple(rule.point(q)) * rule.weight(q);
                  for (unsigned int i = 0; i < n; ++i)
                    load[i] += source * tables.first(i, q);
                }
              if (const auto &wall = generator.get_surface_quadrature(); wall.size() > 0)
                {
                  const auto at = tabulate(cell, wall.get_points());
                  const auto test = [&](const unsigned int q, const unsigned int i,
                                        const double share) {
                    double sum = share * penalty * at.first(i, q);
                    for (unsigned int d = 0; d < 3; ++d)
                      sum -= wall.normal_vector(q)[d] * at.second(i, 3 * q + d);
                    return wall.weight(q) * sum;
                  };
                  const FullMatrix<double> half = product(
                    wall.size(), n,
                    [&](const unsigned int q, const unsigned int i) { return test(q, i, 0.5); },
                    [&](const unsigned int q, const unsigned int i) { return at.first(i, q); });
                  stiffness.add(1, half);
                  stiffness.Tadd(1, half);
                  for (unsigned int q = 0; q < wall.size(); ++q)
                    {
                      const double held = ripple(wall.point(q));
                      for (unsigned int i = 0; i < n; ++i)
                        load[i] += held * test(q, i, 1);
                    }
                }
              none.distribute_local_to_global(stiffness, load, dofs_of(cell), matrix, rhs);
            }
      }

      /** The difference of two neighbors' polynomials near their face holds all the jumps. */
      void
      add_ghost_penalty()
      {
        const unsigned int n = fe.n_dofs_per_cell();
        const QGauss<3> gauss(fe.degree + 1);
        std::vector<FullMatrix<double>> ghosts;
        for (unsigned int d = 0; d < 3; ++d)
          ghosts.push_back(
            product(gauss.size(), 2 * n, [&](const unsigned int q, const unsigned int i) {
              Point<3> x = gauss.point(q);
              x[d] += i < n ? 0.5 : -0.5;
              return (i < n ? 1 : -1) * std::sqrt(ghost_penalty * h * gauss.weight(q)) *
                     fe.shape_value(i % n, x);
            }));
        for_each_ghost_face(
          [&](const unsigned int d, const Dofs &dofs) { matrix.add(dofs, ghosts[d]); });
      }

      /** MUMPS finds its own order, as ours from the mesh would miss the ghost penalty's couplings.
       */
      void
      solve()
      {
        trunkfe::internal::SparseRows half{
          MPI_COMM_SELF, complete_index_set(matrix.m()), {}, {}, true};
        for (unsigned int i = 0; i < matrix.m(); ++i)
          {
            // Without neighbors that are mostly solid, no ghost penalty keeps the matrix regular.
            matrix.diag_element(i) *= 1 + 1e-13;
            half.numbers.push_back(i);
            half.rows.emplace_back();
            for (auto entry = matrix.begin(i); entry != matrix.end(i); ++entry)
              if (entry->column() <= i)
                half.rows[i].emplace_back(entry->column(), entry->value());
          }
        solution.assign(rhs.begin(), rhs.end());
        if (const auto factors = trunkfe::internal::make_mumps(std::move(half), {}, 8e9))
          factors->solve(solution);
      }

      const UnitBall sphere;
      const FE_Q<3> fe;
      const unsigned int n_points;
      const double h, ghost_penalty;
      Triangulation<3> triangulation;
      DoFHandler<3> dof_handler;
      std::vector<bool> is_cut;
      AffineConstraints<double> none;
      SparsityPattern pattern;
      SparseMatrix<double> matrix;
      Vector<double> rhs;
      std::vector<double> solution;
    };

    /** The ways: the fewest Gauss points, two more, and those without the ghost penalty. */
    Outcome
    with_cut_elements(const unsigned int degree, const unsigned int n, const unsigned int way)
    {
      // In fewer cells the generator is slow, and its error stays above 3e-3.
      if (n < 3)
        return {0, 1};
      std::optional<CutElements> peer;
      const double time = seconds(
        [&] { peer.emplace(degree, n, way < 2 ? 1e-3 : 0, degree + (way == 0 ? 1 : 3)); }, 1);
      return peer.value().outcome(time);
    }

    [[maybe_unused]] const bool has_level_set = add("finite_cells/level_set", [] {
      return race("time_level_set", {{5, 4, 3, 6}, 3, with_cut_elements},
                  {{8, 9, 10, 11, 12, 7, 6, 5, 4}, 1, with_finite_cells},
                  {1, 2, 3, 4, 5, 6, 8, 10, 12, 16}, {1e-3, 1e-4, 1e-5});
    });
  } // namespace
} // namespace performance
