# Each folder may use only those listed before it.
add_subdirectory(runtime)
add_subdirectory(signal)
add_subdirectory(optimize)
add_subdirectory(information)
add_subdirectory(power)
add_subdirectory(design)
