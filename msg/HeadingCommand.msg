# What the server tells one UAV. It is repeated until the next one replaces it.

uint8 MODE_TAKE_OFF=0  # climb to up_m on the spot
uint8 MODE_SEARCH=1    # fly heading_rad at speed_m_s and up_m
uint8 MODE_HOLD=2
uint8 MODE_RETURN=3
uint8 MODE_LAND=4      # on the spot

std_msgs/Header header
uint64 server_boot_id  # random, new at each start of the server
uint32 sequence        # counts up from 1 in each boot
uint64 search_id       # names the search, and survives a restart from the journal
string mission_hash    # the UAV ignores a command whose hash differs from its own
uint64 control_token   # see UavState; 0 if the operator has not started this UAV

uint8 mode
float64 heading_rad    # direction of travel, anticlockwise from east
float64 speed_m_s
float64 up_m           # height in the frame `map`
bool guided            # for MODE_RETURN: follow the three fields above, not the UAV's own way home
float64 valid_for_s    # from receipt; the UAV holds when it lapses

# The UAV may forget this reading and all that it took before it.
bool has_acknowledgement
uint64 acknowledged_boot_id
uint32 acknowledged_sequence

diagnostic_msgs/KeyValue[] extras  # room to grow without changing the type; ignore unknown keys
