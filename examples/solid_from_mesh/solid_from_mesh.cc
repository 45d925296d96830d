// A linear solid, from a mesh file to its stresses: a quarter of a thick pipe under inner pressure.
//
//     ./run solid_from_mesh
//     ./run solid_from_mesh --degree 8

#include <trunkfe/trunkfe.h>

#include <deal.II/fe/fe_system.h>

using namespace dealii;

namespace
{
  void
  solve(const std::string &mesh_file, const unsigned int degree, const std::filesystem::path &file)
  {
    // The mesh. Besides the cells, the file gives their curved shape and the names of the
    // boundary's parts. Tetrahedra, if it has any, are split into hexahedra.
    Triangulation<3> triangulation;
    trunkfe::ReadOptions options;
    options.split = true;
    const trunkfe::Mesh<3> mesh = trunkfe::read_mesh(mesh_file, triangulation, options);

    // The element has one FE_Trunk for each component of the displacement.
    DoFHandler<3> dof_handler(triangulation);
    dof_handler.distribute_dofs(FESystem<3>(trunkfe::FE_Trunk<3>(degree), 3));

    // A solid on curved cells needs this mapping. With any other, a rotation would strain it.
    const auto mapping = trunkfe::make_isoparametric_mapping(*mesh.mapping, dof_handler);

    // The supports. The solid slides on its planes of symmetry, and cannot leave them.
    AffineConstraints<double> constraints;
    trunkfe::compute_no_normal_flux_constraints(dof_handler, 0, mesh.boundaries.ids("symmetry"),
                                                constraints, *mapping, false);
    constraints.close();
    if (const auto motion = trunkfe::find_rigid_motion(*mapping, dof_handler, constraints))
      throw std::runtime_error(*motion);

    // The physics: steel with a pressure on its bore, in millimeters, newtons and megapascals.
    const double young_modulus = 210e3, poisson_ratio = 0.3, pressure = 60;
    const trunkfe::physics::Elasticity<3> steel(young_modulus, poisson_ratio);
    trunkfe::WeakForm<3> form(steel);
    form.add_boundary_term(mesh.boundaries.ids("bore"), trunkfe::physics::Pressure<3>{{pressure}});

    // The solution. The operator stores no matrix, and the solver chooses its own method.
    const trunkfe::FormOperator<3> stiffness(*mapping, dof_handler, constraints, form);
    LinearAlgebra::distributed::Vector<double> loads, displacement;
    stiffness.right_hand_side(loads);
    stiffness.initialize_dof_vector(displacement);
    const trunkfe::LinearSolverReport report =
      trunkfe::LinearSolver<3>(stiffness).solve(displacement, loads);
    constraints.distribute(displacement);

    // The results. Coefficients are not point values, so a probe evaluates the field. At this point
    // on the bore, x runs along the radius and y round the pipe.
    const Point<3> point(50, 0, 20);
    const auto probed =
      trunkfe::probe_field(*mapping, dof_handler, displacement, point, mesh.mapping.get());
    const SymmetricTensor<2, 3> stress = trunkfe::stress_at(steel, point, probed);
    trunkfe::write_vtu(file, *mapping, dof_handler, {{"displacement", displacement}},
                       trunkfe::stress_output<3>(steel));
    std::cout << dof_handler.n_dofs() << " unknowns, solved by " << report.method
              << "\nAt the bore:"
              << "\n  radial displacement " << probed.values[0] << "\n  hoop stress "
              << stress[1][1] << "\n  von Mises stress " << trunkfe::von_mises_stress(stress)
              << "\nWrote " << file.string() << std::endl;
  }
} // namespace

int
main(int argc, char **argv)
{
  trunkfe::CommandLine program("solid_from_mesh", "finds the stresses in a pipe under pressure.");
  std::string mesh_file = TUTORIAL_FOLDER "/pipe.msh";
  int degree = 6;
  program.add("mesh", mesh_file, "a mesh of the pipe, with the parts \"bore\" and \"symmetry\"",
              "FILE");
  program.add("degree", degree, "the element's degree", 1, 16);
  return program.run(argc, argv, [&] {
    program.check_output_folder();
    solve(mesh_file, degree, program.output("solution.vtu"));
  });
}
