#include "ipc/channel.h"

#include "util/socket.h"

#define PAYLOAD_MAX (1U << 30)

bool
channel_send(int fd, enum channel_message message, struct bytes payload)
{
	struct buf out = {0};

	buf_u8(&out, message);
	buf_block(&out, payload.data, payload.len);
	bool sent = socket_send(fd, buf_bytes(&out));
	buf_free(&out);
	return sent;
}

bool
channel_receive(int fd, enum channel_message *message, struct buf *payload)
{
	uint8_t head[5];
	struct reader in = {head, sizeof(head), false};

	if (!socket_receive(fd, head, sizeof(head)))
		return false;
	*message = read_u8(&in);
	uint32_t len = read_u32(&in);
	payload->len = 0;
	return len <= PAYLOAD_MAX && socket_receive(fd, buf_extend(payload, len), len);
}
