#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <gtest/gtest.h>

#include <optional>

int
main(int argc, char **argv)
{
  // A serial program need not start MPI, so most tests run without it.
  std::optional<dealii::Utilities::MPI::MPI_InitFinalize> mpi;
  if (std::getenv("TRUNKFE_WITHOUT_MPI") == nullptr)
    mpi.emplace(argc, argv, 2);
  dealii::MultithreadInfo::set_thread_limit(
    mpi && dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1 ? 1 : 2);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
