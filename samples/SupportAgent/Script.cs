using Samples;
using Stakeout.Testing;

namespace SupportAgent;

/// <summary>What the scripted model says when there is no API key.</summary>
internal static class Script
{
    private static readonly object Order = new { orderId = 1042 };

    // "W" starts "Where is order 1042?", and "I" the question about a refund.
    public static ScriptedReply Answer(Conversation conversation) =>
        (conversation.Question, conversation.ToolResults) switch
        {
            (['W', ..], []) => ScriptedReply.FromToolCall("lookup_order", Order).AndToolCall("track_parcel", Order),
            (['W', ..], [_, var parcel]) => $"Your desk lamp is {parcel}.",
            (['I', ..], []) => ScriptedReply.FromToolCall("refund_shipping", Order),
            (_, [var refund]) => $"I am sorry about the delay. I have {refund} for shipping.",
            _ => "You are welcome!",
        };
}
