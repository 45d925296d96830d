// Assembly, FEValues and constraints, against deal.II's own.

#include <trunkfe/dofs/constraints.h>
#include <trunkfe/fe/fe_trunk.h>
#include <trunkfe/operators/matrix_creator.h>
#include <trunkfe/operators/sparsity.h>

#include "measure.h"
#include "meshes.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/numerics/matrix_creator.h>

using namespace dealii;
using namespace performance;

namespace
{
  template <int dim>
  Figures
  matrices(const unsigned int degree,
           const unsigned int n,
           const double distortion,
           const bool is_rotated)
  {
    Triangulation<dim> triangulation;
    make_cube(triangulation, n, distortion);
    if (is_rotated)
      rotate_cells(triangulation);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(degree));
    DynamicSparsityPattern dynamic(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, dynamic);
    SparsityPattern pattern;
    pattern.copy_from(dynamic);
    SparseMatrix<double> matrix(pattern);
    const QGauss<dim> gauss(degree + 1);
    const auto mass = [&] {
      return seconds([&] { trunkfe::create_mass_matrix(dof_handler, gauss, matrix); });
    };
    const auto laplace = [&] {
      return seconds([&] { trunkfe::create_laplace_matrix(dof_handler, gauss, matrix); });
    };
    const double stock_m =
      seconds([&] { MatrixCreator::create_mass_matrix(dof_handler, gauss, matrix); }, 2);
    const double stock_k =
      seconds([&] { MatrixCreator::create_laplace_matrix(dof_handler, gauss, matrix); }, 2);
    const double m = mass(), k = laplace();
    return {{"stock_M_s", stock_m},   {"M_s", m},
            {"M_ratio", stock_m / m}, {"M_ratio_scalar", stock_m / without_vectors(mass)},
            {"stock_K_s", stock_k},   {"K_s", k},
            {"K_ratio", stock_k / k}, {"K_ratio_scalar", stock_k / without_vectors(laplace)}};
  }

  /** On matrices well beyond the caches. */
  template <int dim>
  Figures
  against_memory(const unsigned int degree, const unsigned int n)
  {
    Triangulation<dim> triangulation;
    make_cube(triangulation, n);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(degree));
    Figures figures;
    for (const std::string kind : {"full", "box"})
      {
        SparsityPattern pattern;
        if (kind == "full")
          trunkfe::make_sparsity_pattern(dof_handler, pattern);
        else
          trunkfe::make_box_sparsity_pattern(dof_handler, pattern);
        SparseMatrix<double> matrix(pattern);
        const double write = seconds([&] { matrix = 0; }, 5);
        const double k = seconds(
          [&] { trunkfe::create_laplace_matrix(dof_handler, QGauss<dim>(degree + 1), matrix); }, 5);
        figures.insert(
          figures.end(),
          {{kind + "_write_s", write}, {kind + "_K_s", k}, {kind + "_ratio", k / write}});
      }
    return figures;
  }

  /** Pattern, M and K for level 9 and degree 5. */
  Figures
  largest_case()
  {
    enum Route
    {
      stock,
      full,
      box
    };
    std::array<double, 3> times{}, overheads{};
    for (const Route route : {full, box, stock})
      {
        double needed = 0;
        overheads[route] = peak_bytes([&] {
          Triangulation<2> triangulation;
          make_cube(triangulation, 512);
          DoFHandler<2> dof_handler(triangulation);
          dof_handler.distribute_dofs(trunkfe::FE_Trunk<2>(5));
          times[route] = seconds(
            [&] {
              SparsityPattern pattern;
              if (route == stock)
                {
                  DynamicSparsityPattern dynamic(dof_handler.n_dofs());
                  DoFTools::make_sparsity_pattern(dof_handler, dynamic);
                  pattern.copy_from(dynamic);
                }
              else if (route == full)
                trunkfe::make_sparsity_pattern(dof_handler, pattern);
              else
                trunkfe::make_box_sparsity_pattern(dof_handler, pattern);
              SparseMatrix<double> mass(pattern), laplace(pattern);
              if (route == stock)
                {
                  MatrixCreator::create_mass_matrix(dof_handler, QGauss<2>(6), mass);
                  MatrixCreator::create_laplace_matrix(dof_handler, QGauss<2>(6), laplace);
                }
              else
                {
                  trunkfe::create_mass_matrix(dof_handler, QGauss<2>(6), mass);
                  trunkfe::create_laplace_matrix(dof_handler, QGauss<2>(6), laplace);
                }
              needed = 20. * pattern.n_nonzero_elements() + 8. * pattern.n_rows() +
                       triangulation.memory_consumption() + dof_handler.memory_consumption();
            },
            route == stock ? 2 : 3);
        });
        overheads[route] /= needed;
      }
    return {{"stock_s", times[stock]},
            {"full_s", times[full]},
            {"full_ratio", times[stock] / times[full]},
            {"full_memory", overheads[full]},
            {"box_s", times[box]},
            {"box_ratio", times[stock] / times[box]},
            {"box_memory", overheads[box]}};
  }

  /** The time of reinit per shape function, over FE_Q's, with the same quadrature. */
  template <int dim>
  Figures
  reinit(const Triangulation<dim> &triangulation)
  {
    Figures figures;
    for (const unsigned int degree : {1, 2, 3, 5, 7})
      {
        const trunkfe::FE_Trunk<dim> trunk(degree);
        const FE_Q<dim> nodal(degree);
        std::array<double, 2> best = {{HUGE_VAL, HUGE_VAL}};
        for (unsigned int round = 0; round < 6; ++round)
          {
            const FiniteElement<dim> &fe =
              round % 2 == 0 ? static_cast<const FiniteElement<dim> &>(trunk) : nodal;
            FEValues<dim> values(fe, QGauss<dim>(degree + 1),
                                 update_values | update_gradients | update_JxW_values);
            best[round % 2] = std::min(
              best[round % 2], seconds(
                                 [&] {
                                   for (const auto &cell : triangulation.active_cell_iterators())
                                     values.reinit(cell);
                                 },
                                 degree < 5 ? 5 : 1) /
                                 fe.n_dofs_per_cell());
          }
        figures.emplace_back("p" + std::to_string(degree), best[0] / best[1]);
      }
    return figures;
  }

  /** Every seventh cell is refined. With `mixed`, neighbors differ in degree too. */
  template <int dim>
  Figures
  constraints(const unsigned int degree, const unsigned int n, const bool mixed)
  {
    const auto time = [&](const unsigned int cells, const bool is_ours) {
      Triangulation<dim> triangulation;
      make_cube(triangulation, cells);
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->active_cell_index() % 7 == 0)
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
      hp::FECollection<dim> elements;
      for (unsigned int p = mixed ? degree - 1 : degree; p <= degree; ++p)
        is_ours ? elements.push_back(trunkfe::FE_Trunk<dim>(p)) : elements.push_back(FE_Q<dim>(p));
      DoFHandler<dim> dof_handler(triangulation);
      for (const auto &cell : dof_handler.active_cell_iterators())
        cell->set_active_fe_index(cell->active_cell_index() % elements.size());
      dof_handler.distribute_dofs(elements);
      double n_rows = 0;
      const double best = seconds(
        [&] {
          AffineConstraints<double> result;
          is_ours ? trunkfe::make_hanging_node_constraints(dof_handler, result) :
                    DoFTools::make_hanging_node_constraints(dof_handler, result);
          result.close();
          n_rows = result.n_constraints();
        },
        5);
      return std::pair(best / triangulation.n_active_cells(),
                       n_rows / triangulation.n_active_cells());
    };
    const unsigned int larger = std::lround(n * std::pow(10., 1. / dim));
    const auto ours = time(n, true), stock = time(n, false), ours_large = time(larger, true);
    return {{"stock_us/cell", 1e6 * stock.first},
            {"us/cell", 1e6 * ours.first},
            {"ours/stock", ours.first / stock.first},
            {"growth_at_10x", 10 * ours_large.first / ours.first},
            {"rows_at_10x", 10 * ours_large.second / ours.second},
            {"stock_growth_at_10x", 10 * time(larger, false).first / stock.first}};
  }

  [[maybe_unused]] const bool assembly_registered = [] {
    for (const std::string kind : {"cartesian", "distorted", "rotated"})
      {
        const double distortion = kind == "cartesian" ? 0 : 0.2;
        add("assembly/2d_p5_" + kind,
            [=] { return matrices<2>(5, 128, distortion, kind == "rotated"); });
        add("assembly/3d_p6_" + kind,
            [=] { return matrices<3>(6, 8, distortion, kind == "rotated"); });
      }
    add("memory_bound/2d_p5", [] { return against_memory<2>(5, 384); });
    add("memory_bound/3d_p6", [] { return against_memory<3>(6, 20); });
    add("largest_case", largest_case);
    add("reinit/2d", [] {
      Triangulation<2> triangulation;
      make_cube(triangulation, 48, 0.2);
      return reinit(triangulation);
    });
    add("reinit/3d", [] {
      Triangulation<3> triangulation;
      make_cube(triangulation, 6, 0.2);
      return reinit(triangulation);
    });
    add("reinit/3d_with_signs", [] {
      Triangulation<3> triangulation;
      GridGenerator::moebius(triangulation, 30, 1, 2., 0.3);
      triangulation.refine_global(1);
      return reinit(triangulation);
    });
    for (const unsigned int degree : {2, 4})
      for (const bool mixed : {false, true})
        {
          const std::string kind = "_p" + std::to_string(degree) + (mixed ? "_mixed" : "");
          add("constraints/2d" + kind, [=] { return constraints<2>(degree, 96, mixed); });
          add("constraints/3d" + kind, [=] { return constraints<3>(degree, 12, mixed); });
        }
    return true;
  }();
} // namespace
