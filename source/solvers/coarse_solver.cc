#include "solvers/coarse_solver.h"

#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Gives `rows` the coarse numbers, where this rank's `entries` start at `first`. */
    void
    renumber(const Utilities::MPI::Partitioner &fine,
             const std::vector<std::uint32_t> &entries,
             const Dof first,
             std::vector<Row> &rows)
    {
      std::vector<Dof> foreign;
      for (const Row &row : rows)
        {
          if (!fine.in_local_range(row.target))
            foreign.push_back(row.target);
          for (const auto &entry : row.entries)
            if (!fine.in_local_range(entry.first))
              foreign.push_back(entry.first);
        }
      std::sort(foreign.begin(), foreign.end());
      IndexSet ghosts(fine.size());
      ghosts.add_indices(foreign.begin(), std::unique(foreign.begin(), foreign.end()));

      // One more than the coarse number, or zero.
      LocalVector<double> numbers(fine.locally_owned_range(), ghosts, fine.get_mpi_communicator());
      for (unsigned int k = 0; k < entries.size(); ++k)
        numbers.local_element(entries[k]) = 1. + first + k;
      numbers.update_ghost_values();
      const auto number = [&numbers = std::as_const(numbers)](const Dof dof) {
        return static_cast<Dof>(numbers(dof)) - 1;
      };
      const auto is_fine = [](const auto &entry) {
        return entry.first == numbers::invalid_dof_index;
      };
      for (Row &row : rows)
        {
          row.target = number(row.target);
          for (auto &entry : row.entries)
            entry.first = number(entry.first);
          row.entries.erase(std::remove_if(row.entries.begin(), row.entries.end(), is_fine),
                            row.entries.end());
          std::sort(row.entries.begin(), row.entries.end());
        }
      rows.erase(
        std::remove_if(rows.begin(), rows.end(),
                       [](const Row &row) { return row.target == numbers::invalid_dof_index; }),
        rows.end());
    }
  } // namespace

  CoarseSolver::CoarseSolver(const Utilities::MPI::Partitioner &fine,
                             const Members &members,
                             const unsigned int n_components,
                             std::vector<Row> rows)
  {
    AssertThrow(
      Utilities::MPI::job_supports_mpi(),
      ExcMessage("The multigrid uses Trilinos, which needs MPI even on one rank. Create a "
                 "Utilities::MPI::MPI_InitFinalize object at the start of main()."));
    const MPI_Comm communicator = fine.get_mpi_communicator();
    for (std::uint32_t i = 0; i < fine.locally_owned_size(); ++i)
      if (members[i] != none)
        entries.push_back(i);
    const auto sizes = Utilities::MPI::all_gather(communicator, static_cast<Dof>(entries.size()));
    const Dof first =
      std::accumulate(sizes.begin(), sizes.begin() + fine.this_mpi_process(), Dof{0});
    IndexSet owned(std::accumulate(sizes.begin(), sizes.end(), Dof{0}));
    if (owned.size() == 0)
      return;
    owned.add_range(first, first + entries.size());
    renumber(fine, entries, first, rows);

    std::vector<Dof> columns;
    std::vector<double> values;
    const auto split = [&](const Row &row) {
      columns.clear();
      values.clear();
      for (const auto &[column, value] : row.entries)
        {
          columns.push_back(column);
          values.push_back(value);
        }
    };
    TrilinosWrappers::SparsityPattern pattern(owned, communicator);
    for (const Row &row : rows)
      {
        split(row);
        pattern.add_entries(row.target, columns.begin(), columns.end(), true);
      }
    pattern.compress();
    matrix.reinit(pattern);
    for (const Row &row : rows)
      {
        split(row);
        matrix.add(row.target, columns, values, false);
      }
    matrix.compress(VectorOperation::add);
    rows = {};

    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.smoother_sweeps = 2;
    settings.n_cycles = 1;
    settings.aggregation_threshold = 0.01;
    if (n_components > 1)
      {
        settings.constant_modes.assign(n_components, std::vector<bool>(entries.size(), false));
        for (unsigned int k = 0; k < entries.size(); ++k)
          settings.constant_modes[members[entries[k]]][k] = true;
      }
    Teuchos::ParameterList parameters;
    std::unique_ptr<Epetra_MultiVector> null_space;
    settings.set_parameters(parameters, null_space, matrix);
    amg.initialize(matrix, parameters);
    in.reinit(owned, communicator);
    out.reinit(in);
  }

} // namespace trunkfe::internal
