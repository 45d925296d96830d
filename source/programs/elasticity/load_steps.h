#pragma once

// Large deformations: Newton's method, for loads and displacements that grow step by step.

#include <trunkfe/solvers/load_path.h>

#include "common/linear_system.h"
#include "model.h"

#include <boost/format.hpp>

template <int dim>
struct LoadSteps
{
  /** Takes `solution` from the load factor `start` to `end`. Throws if that fails. */
  void
  step(const double start, const double end, programs::Field &solution)
  {
    using Kind = typename programs::LinearSystem<dim>::Kind;
    const auto at_end = model.constraints(end, mapping, dof_handler, hanging);
    const auto constraints = moves_of(start, at_end);
    const programs::Field before = solution;
    trunkfe::FormOperator<dim> jacobian(mapping, dof_handler, constraints, model.form(end));
    programs::Field rhs = solution, change = solution;
    double size = scale;
    for (unsigned int n = 1; n <= 25; ++n)
      {
        // The first iteration also moves the supports, so that the solid follows them smoothly.
        jacobian.linearize(solution);
        jacobian.residual(rhs, solution);
        if (!std::isfinite(rhs.l2_norm()))
          throw std::runtime_error("the solid turns inside out.");
        change = 0;
        jacobian.subtract_inhomogeneities(change);
        rhs.sadd(-1, n == 1 ? 1 : 0, change);
        const unsigned int earlier = solved.iterations;
        solved = programs::LinearSystem<dim>(solver, mapping, dof_handler, constraints, jacobian,
                                             model.is_symmetric() ? Kind::symmetric : Kind::general)
                   .solve(rhs, change);
        solved.iterations += earlier;
        solution += change;
        at_end.distribute(solution);

        // This is the square of the error in the energy norm, before the change.
        const double error = std::abs(change * rhs);
        size = n == 1 ? std::max(size, error) : size;
        if (n > 1 && error <= converged_energy * size)
          {
            check_path(before, solution, end);
            scale = size;
            trunkfe::first_rank_out()
              << boost::format("load %6.2f %%: %d Newton iterations") % (100 * end) % n
              << std::endl;
            return;
          }
      }
    throw std::runtime_error("it does not converge.");
  }

  /** The constraints for the change from the load factor `start` to the values of `at_end`. At the
   * factor 0 the solid is undeformed, whatever the expressions say. */
  dealii::AffineConstraints<double>
  moves_of(const double start, const dealii::AffineConstraints<double> &at_end) const
  {
    dealii::AffineConstraints<double> moves(at_end);
    if (start > 0)
      {
        const auto at_start = model.constraints(start, mapping, dof_handler, hanging);
        for (const auto &line : at_end.get_lines())
          moves.set_inhomogeneity(line.index,
                                  line.inhomogeneity - at_start.get_inhomogeneity(line.index));
      }
    return moves;
  }

  void
  check_path(const programs::Field &from, const programs::Field &to, const double end)
  {
    path = domain.cells ? trunkfe::check_load_path(*domain.cells, dof_handler, from, to) :
                          trunkfe::check_load_path(mapping, dof_handler, from, to);
    if (!path.collapse)
      return;
    collapse = {
      end,
      "the cells at " + programs::screen_text(programs::list_of(*path.collapse, dim)) +
        " collapse, and would be inverted. A displacement grows along straight lines unless it has "
        "the load factor t in it, so write a turn with cos(a*t) and sin(a*t)."};
    throw std::runtime_error(collapse.second);
  }

  /** A step that fails is halved, up to five times. */
  void
  run(programs::Field &solution)
  {
    // Loads are counted in thirty-seconds of a step, which five halvings come down to.
    constexpr unsigned int whole = 32;
    const double last = whole * model.load_steps;
    for (unsigned int done = 0, length = whole; done < last;)
      try
        {
          programs::Field trial = solution;
          step(done / last, (done + length) / last, trial);
          solution = trial;
          done += length;
          length = length < whole && done % (2 * length) == 0 ? 2 * length : length;
        }
      catch (const trunkfe::FileError &)
        {
          throw;
        }
      catch (const std::exception &error)
        {
          if ((length /= 2) == 0)
            throw std::runtime_error(
              (boost::format("Newton's method fails beyond %.3g %% of the load, which may be more "
                             "than the solid can carry: %s") %
               (100 * done / last) %
               (done / last < collapse.first ? collapse.second : trunkfe::message_of(error)))
                .str());
        }
    if (path.inversion)
      programs::warn(
        "warning: the solid is inverted at " +
        programs::screen_text(programs::list_of(*path.inversion, dim)) +
        ", between the quadrature points. The stresses near it are wrong; refine there.");
  }

  const Model<dim> &model;
  const programs::Domain<dim> &domain;
  const programs::SolverSettings &solver;
  const dealii::Mapping<dim> &mapping;
  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::AffineConstraints<double> &hanging;

  /** Newton's method has converged when a change has this share of the first one's energy. That is
   * 1e-7 in the norm, and the change squares the error. */
  static constexpr double converged_energy = 1e-14;

  /** The latest linear solve, with the iterations of all. */
  programs::Solved solved{};

  /** The largest energy of a first iteration, among the steps that succeeded. */
  double scale = 0;

  /** What the latest step has done to the cells. */
  trunkfe::LoadPath<dim> path{};

  /** The end of the latest step in which cells collapsed, and its message. That explains the
   * failure of a shorter step within it too. */
  std::pair<double, std::string> collapse{};
};
