# One UAV as the server sees it.

string uav
bool heard                    # if false, the fields below say nothing
bool silent                   # not heard lately
float64 link_age_s
uint8 mode                    # one of UavState.MODE_*
uint8 commanded_mode          # one of HeadingCommand.MODE_*
bool acknowledged             # it obeys that command
geometry_msgs/Point position
float64 heading_rad           # commanded, or advised in listen-only mode
float64 battery               # 0 to 1, or NaN
float64 rss_dbm               # its latest level, or NaN
string[] problems
