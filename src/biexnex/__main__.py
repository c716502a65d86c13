from biexnex.cli import main

raise SystemExit(main())
