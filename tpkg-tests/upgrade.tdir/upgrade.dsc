BaseName: upgrade
Description: The state that release 0.1.0 left opens whole, serves as before and takes updates.
Needs: root
