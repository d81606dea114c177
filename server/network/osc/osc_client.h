// What all clients that speak OSC share, whatever carries it. For the control thread.
#pragma once

#include "server/network/hub.h"

// Submits each message of a packet, or refuses the whole packet.
void osc_client_receive(Client *client, const void *packet, size_t size);

// Refuses input that never became a command.
void osc_client_refuse(Client *client, const char *address, const Error *error);

// For its ClientType.
void osc_client_answer(Client *client, uint64_t call, const char *address, const cJSON *result,
                       const Error *error);
void osc_client_notify(Client *client, const char *address, const cJSON *args, MessageDelivery delivery);

// Sends a packet by UDP, to the client's reply port if it has one. False if it is too large.
bool osc_client_send_datagram(Client *client, const void *packet, size_t size, MessageDelivery delivery);

// OSC has no login, so only this machine is trusted with files unless a flag says otherwise.
bool osc_client_may_write(const Hub *hub, const Address *address);
