# Sourced. Open MPI's settings for one machine, perhaps a container: allow root and more ranks than
# cores. Each major version has its own name for the latter, and warns about the one before.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
case $(mpirun --version 2>/dev/null) in
  *"Open MPI) "[1-4].*) export OMPI_MCA_rmaps_base_oversubscribe=${OMPI_MCA_rmaps_base_oversubscribe:-1} ;;
  *"Open MPI) 5."*) export PRTE_MCA_rmaps_default_mapping_policy=${PRTE_MCA_rmaps_default_mapping_policy:-:oversubscribe} ;;
  *"Open MPI) "*) export PRTE_MCA_mapby=${PRTE_MCA_mapby:-:oversubscribe} ;;
esac
