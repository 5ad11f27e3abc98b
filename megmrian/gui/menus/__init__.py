"""What the menus do, declared once as data for menus, toolbar and shortcuts."""
