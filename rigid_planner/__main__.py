from rigid_planner.cli import main

raise SystemExit(main())
