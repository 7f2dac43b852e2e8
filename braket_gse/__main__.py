from braket_gse.cli import main

raise SystemExit(main())
