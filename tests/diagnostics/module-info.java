module example {} // error: module-info
