import { advertising } from './setup.js';

const askedAgain = { guard: 'asksForTable', target: 'AskedAgain' } as const;
const finalDue = { guard: 'isLastTable', target: 'FinalDue' } as const;

/**
 * Sending our table of one family on one Established session: first unasked, and again on request.
 * The host answers each `routes.advertise` with `RoutesAdvertised`.
 */
export const advertisingMachine = advertising.createMachine({
  id: 'advertising',
  description: 'RFC 4724 section 4, with RFC 2918 section 4 and RFC 7313 section 4',
  context: ({ input }) => input,
  initial: 'NotBegun',
  states: {
    NotBegun: {
      description: 'RFC 4724 section 4.1: we advertise nothing until route selection is done',
      on: {
        AdvertiseRoutes: [
          { guard: 'isLastTable', target: 'InitialUpdate', actions: 'advertiseTable' },
          {
            target: 'EarlyTable',
            actions: 'advertiseTable',
            description:
              'RFC 4724 section 4.2: End-of-RIB would make the peer delete routes that we may still relearn',
          },
        ],
      },
    },

    EarlyTable: {
      description: 'RFC 4724 section 4.2: some of our routes may be missing, so End-of-RIB waits',
      initial: 'Sending',
      states: {
        Sending: {
          description: 'RFC 4724 section 4.1: the host sends the routes that it has so far',
          on: { RoutesAdvertised: 'Sent', RouteRefreshMsg: askedAgain, AdvertiseRoutes: finalDue },
        },
        AskedAgain: {
          description: 'RFC 2918 section 4: the peer has asked for the table meanwhile',
          on: {
            RoutesAdvertised: { target: 'Sending', actions: 'advertiseTableAgain' },
            AdvertiseRoutes: finalDue,
          },
        },
        FinalDue: {
          description: 'RFC 4724 section 4.1: the final table follows, and answers any request',
          on: { RoutesAdvertised: { target: '#InitialUpdate', actions: 'advertiseTableAgain' } },
        },
        Sent: {
          description: 'RFC 4724 section 4.1: waits for the final round of route selection',
          on: {
            AdvertiseRoutes: {
              guard: 'isLastTable',
              target: '#InitialUpdate',
              actions: 'advertiseChanges',
            },
            RouteRefreshMsg: {
              guard: 'asksForTable',
              target: 'Sending',
              actions: 'advertiseTableAgain',
              description:
                'RFC 7313 section 4: no BoRR or EoRR yet, because EoRR would make the peer delete our stale routes',
            },
          },
        },
      },
    },

    InitialUpdate: {
      id: 'InitialUpdate',
      description: 'RFC 4724 section 4: End-of-RIB follows this table, and no other',
      initial: 'Sending',
      exit: 'sendEndOfRib',
      states: {
        Sending: {
          description: 'RFC 4724 section 4: the host sends the table',
          on: { RoutesAdvertised: '#UpToDate', RouteRefreshMsg: askedAgain },
        },
        AskedAgain: {
          description: 'RFC 2918 section 4: the peer has asked for the table meanwhile',
          on: {
            RoutesAdvertised: [
              {
                guard: 'enhancedRefresh',
                target: '#Refresh',
                actions: ['sendBoRR', 'advertiseTableAgain'],
                description: 'RFC 7313 section 4: no BoRR before End-of-RIB',
              },
              { target: '#Refresh', actions: 'advertiseTableAgain' },
            ],
          },
        },
      },
    },

    UpToDate: {
      id: 'UpToDate',
      description: 'RFC 4271 section 9.2: the peer has our table, and the host sends changes',
      tags: 'endOfRibSent',
      on: {
        RouteRefreshMsg: [
          {
            guard: 'asksForEnhancedRefresh',
            target: 'Refresh',
            actions: ['sendBoRR', 'advertiseTableAgain'],
            description: 'RFC 7313 section 4',
          },
          {
            guard: 'asksForTable',
            target: 'Refresh',
            actions: 'advertiseTableAgain',
            description: 'RFC 2918 section 4',
          },
        ],
      },
    },

    Refresh: {
      id: 'Refresh',
      description: 'RFC 2918 section 4: the peer has asked for the table',
      tags: 'endOfRibSent',
      initial: 'Sending',
      states: {
        Sending: {
          description: 'RFC 2918 section 4: the host sends the table again',
          on: {
            RoutesAdvertised: [
              {
                guard: 'enhancedRefresh',
                target: '#UpToDate',
                actions: 'sendEoRR',
                description: 'RFC 7313 section 4',
              },
              { target: '#UpToDate' },
            ],
            RouteRefreshMsg: askedAgain,
          },
        },
        AskedAgain: {
          description: 'RFC 2918 section 4: one more table answers all requests made meanwhile',
          on: {
            RoutesAdvertised: [
              {
                guard: 'enhancedRefresh',
                target: 'Sending',
                actions: ['sendEoRR', 'sendBoRR', 'advertiseTableAgain'],
                description: 'RFC 7313 section 4',
              },
              { target: 'Sending', actions: 'advertiseTableAgain' },
            ],
          },
        },
      },
    },
  },
});
